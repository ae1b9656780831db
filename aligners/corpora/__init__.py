"""Collections of recordings with their text."""
