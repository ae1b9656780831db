"""Scoring on a GPU, and choosing one."""
