"""The sizes of the vector types. Plain Python, so that records can be laid out without loading Numba."""

ROW_CHUNK = 4  # complex numbers that `add_row` takes at once; the sides of a block's matrices are multiples of it
WIDTH = 8  # points that are solved at once, in vector registers
