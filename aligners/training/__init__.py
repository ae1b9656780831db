"""Training models from audio and transcripts."""
