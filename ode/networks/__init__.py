"""Approximations of a model on a random network with given degrees."""
