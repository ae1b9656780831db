"""Grapheme-to-phoneme conversion (G2P): from spoken words to a model's units."""
