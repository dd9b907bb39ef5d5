"""The instructions of a tape: a list of operations that each write the next register from up to two earlier ones."""

from typing import NamedTuple

import numpy as np

ADD, MUL, DIV, POW, GATE, MAX = range(6)  # of two operands; GATE is a·b, but zero for a = 0 whatever b is
EXP, LOG, SQRT, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ASINH, ATANH, ERF, ABS, KINK = range(6, 23)
STEP, FLOOR, IMPULSE, GAMMA = range(23, 27)  # STEP is 1 from zero on; IMPULSE is its slope: zero, and undefined at zero


class Program(NamedTuple):
    """The registers are the inputs, then the constants, then one for each row of `code`."""

    code: np.ndarray  # rows of operation, first operand, second operand
    registers: np.ndarray  # with the constants in place
    outputs: np.ndarray  # register numbers
