"""Serving people: the command line, the HTTP API, the job queue and the review page."""

__version__ = "0.1.0"
