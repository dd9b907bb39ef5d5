"""The instructions of a tape: a list of operations that each write the next register from up to two earlier ones."""

from typing import NamedTuple

import numpy as np

ADD, MUL, DIV, POW, MAX = range(5)  # these take two operands, and the rest one
EXP, LOG, SQRT, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ASINH, ATANH, ERF, ABS, KINK = range(5, 22)


class Program(NamedTuple):
    """The registers are the inputs, then the constants, then one for each row of `code`."""

    code: np.ndarray  # rows of operation, first operand, second operand
    registers: np.ndarray  # with the constants in place
    outputs: np.ndarray  # register numbers
