"""Serving people: the command line, the HTTP API, the job queue and the review page."""
