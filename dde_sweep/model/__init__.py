"""Expressions, kernels, equilibria, linearisation and factoring: from a config to the arrays that the core reads."""
