"""Expressions as SymPy trees: the field, its kernels and its linearisation, down to tapes."""
