"""Scorers beyond the diagonal GMM and the network. Only the models that use one import it."""
