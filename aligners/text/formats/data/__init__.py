"""Structured data: tables, the JSON of speech recognisers, and TextGrids."""
