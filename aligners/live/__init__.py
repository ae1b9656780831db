"""Following a transcript through sound as it arrives."""
