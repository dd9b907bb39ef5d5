"""Other files → what a config could have held. docs/data-files.md and docs/other-tools.md give the rules."""

from .kernel_table import read_density
from .matrix_file import Matrix, aligned, read_matrix, read_weights

__all__ = ["Matrix", "aligned", "read_density", "read_matrix", "read_weights"]
