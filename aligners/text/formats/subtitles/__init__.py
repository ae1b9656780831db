"""Caption and subtitle files: timed cues, with their position and style."""
