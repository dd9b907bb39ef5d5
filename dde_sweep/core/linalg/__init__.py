"""Complex arithmetic, and the matrices of a block: balanced, evaluated and inverted."""
