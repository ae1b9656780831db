"""Choosing, timing and checking caption cues."""
