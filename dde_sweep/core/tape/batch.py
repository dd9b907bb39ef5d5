"""Runs a tape on many points at once, so that each operation is looked up only once."""

import numpy as np

from ...jit.decorators import jit
from . import opcodes as op
from .interpreter import apply


@jit
def run_rows(code: np.ndarray, registers: np.ndarray, end: int) -> None:
    """Fill the registers up to `end`. Each is a row, with a value for each point."""
    first = len(registers) - len(code)
    for k in range(end - first):
        operation, a, b, out = code[k, 0], registers[code[k, 1]], registers[code[k, 2]], registers[first + k]
        if operation == op.ADD:
            for j in range(len(out)):
                out[j] = a[j] + b[j]
        elif operation == op.MUL:
            for j in range(len(out)):
                out[j] = a[j] * b[j]
        elif operation == op.DIV:
            for j in range(len(out)):
                out[j] = a[j] / b[j]
        else:
            for j in range(len(out)):
                out[j] = apply(operation, a[j], b[j])
