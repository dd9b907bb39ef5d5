"""Data files → the lists that a config could have held. docs/data-files.md gives the rules."""

from .kernel_table import read_density
from .matrix_file import Matrix, aligned, read_matrix, read_weights

__all__ = ["Matrix", "aligned", "read_density", "read_matrix", "read_weights"]
