"""Order a block's states so that its elements lie near the diagonal."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .blocks import Block

STATES_PER_WIDTH = 5  # with fewer, a full inverse in vector instructions is as quick


def band_order(block: Block) -> tuple[np.ndarray, int]:
    """Each state's position, and the half bandwidth: by reverse Cuthill–McKee, unless the given order is as good."""
    i, j, given = block.elements["i"], block.elements["j"], np.arange(block.size)
    if (width := int(abs(i - j).max(initial=0))) <= 1:
        return given, width
    graph = sparse.csr_array((np.ones(2 * len(i)), (np.r_[i, j], np.r_[j, i])), shape=(block.size, block.size))
    position = np.argsort(csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True))
    reordered = int(abs(position[i] - position[j]).max())
    return (position, reordered) if reordered < width else (given, width)


def is_banded(size: int, width: int) -> bool:
    return 0 < STATES_PER_WIDTH * width < size
