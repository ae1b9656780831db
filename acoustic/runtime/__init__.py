"""Threads, spilling to disk and timing."""
