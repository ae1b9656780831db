"""A second opinion from a Whisper model, which goes into confidence and never moves a word."""
