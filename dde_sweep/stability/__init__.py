"""The stability problem on `model` and `core`: a job for the sweep, and the roots at one point."""
