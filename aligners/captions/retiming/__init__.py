"""New times for the cues of an existing caption file, from its words and from its own times."""
