"""All that extends Numba: options, the cache, linking, pointers and vector types. No mathematics."""
