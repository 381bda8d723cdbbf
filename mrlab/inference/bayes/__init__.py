"""Bayesian inference for any likelihood family."""
