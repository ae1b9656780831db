"""Diagonal Gaussian mixtures: scoring, estimation, MLLR and state tying."""
