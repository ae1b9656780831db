"""A whole recording's features, for `alignapi features`: a model's front ends, or HTK's."""
