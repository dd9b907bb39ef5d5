"""Split the characteristic determinant into blocks, certify each step, and pack the blocks for the core."""
