"""Multipliers of a linear periodic delay equation: one engine for orbits and for periodic coefficients."""
