"""Correcting a finished result. Only `realigning` loads the aligner."""
