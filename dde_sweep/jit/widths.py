"""The sizes of the vector types. Plain Python, so that records can be laid out without loading Numba."""

LANES = 4  # complex numbers in one vector; the sides of a block's matrices are multiples of it
WIDTH = 8  # points that are solved at once, in vector registers
