"""Run a tape of operations on numbers, and on intervals."""
