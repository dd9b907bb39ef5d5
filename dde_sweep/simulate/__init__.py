"""Integrate the nonlinear model, and say what it settles to."""
