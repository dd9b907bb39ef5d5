"""Laplace transforms of the delay kernels, and bounds on them."""
