"""Rewrite each language's spelling as LETTERS."""
