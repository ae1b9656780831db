"""Several transcripts of one recording: their ranking and their differences."""
