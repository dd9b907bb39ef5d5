"""Large blocks, solved through their bands, their low rank, or element by element."""
