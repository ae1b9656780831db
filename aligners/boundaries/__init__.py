"""The second pass, which places boundaries exactly, and its four algorithms."""
