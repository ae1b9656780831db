"""The stages of training, each of which makes one part of a model."""
