"""Caption files: each format's writer, and new times put into a file of the same format."""
