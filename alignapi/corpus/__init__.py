"""Aligning a whole folder: planning, worker processes, resuming and the report."""
