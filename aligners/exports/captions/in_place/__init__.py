"""Puts new times into a caption file, and leaves the rest of it as it was, unless that was malformed."""
