"""Exact stability boundaries, started from the sign changes in a cube."""
