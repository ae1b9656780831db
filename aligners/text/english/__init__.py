"""English: its dictionary, its written forms, and words that the dictionary lacks."""
