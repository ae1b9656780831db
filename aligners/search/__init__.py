"""The first pass: which words were spoken, how, and roughly when."""
