"""The Numba core: arrays in, arrays out. docs/method.md derives the bounds that it uses."""
