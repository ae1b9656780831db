"""The HTTP service, its workers and what they share."""
