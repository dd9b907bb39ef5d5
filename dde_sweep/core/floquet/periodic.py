"""A linear periodic equation on a mesh, in plain NumPy.

Time runs from 0 to 1 in a period. On each element of the mesh a variable is a polynomial, given by its values at the
Radau points, where the equation holds too. These nodes are numbered from 0 on, and from −1 back into earlier periods.

    uᵢ′(t) = Σ aₖ(t) tapₖ(t)   for a state,        uᵢ(t) = Σ aₖ(t) tapₖ(t)   for the input of a kernel.

A tap reads one variable through a lag, which is a delay or a kernel. At each node a lag is a stencil of weights.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...jit.widths import WIDTH

NOW = 0  # the lag that is no delay
SHIFT, STRETCH, FIRST_PIECE, END_PIECE, MASS, LONGEST = range(6)  # the numbers of a lag; a delay has no pieces
LAG_NUMBERS = 6
REPEATS, GROWTH = range(2)
SAMPLES = 2 * WIDTH  # points on a circle at which Arnoldi's method is watched


class Element(NamedTuple):
    nodes: np.ndarray  # 0, then the Radau points of (0, 1]
    barycentric: np.ndarray  # 1/Π(xⱼ − xₖ)
    derivative: np.ndarray  # at each Radau point, from the values at all nodes
    quadrature: np.ndarray  # on the Radau points
    series: np.ndarray  # Legendre coefficients, from the values at all nodes


@functools.cache
def radau(degree: int) -> Element:
    """Radau's points damp what the mesh cannot resolve. Gauss's would give a stiff decay a multiplier near ±1."""
    inner = np.sort(legendre.legroots([0] * (degree - 1) + [-1, 1]).real)
    nodes = np.array([0, *(inner[:-1] + 1) / 2, 1])
    gaps = nodes[:, None] - nodes + np.eye(degree + 1)
    barycentric = 1 / gaps.prod(axis=1)
    derivative = barycentric / barycentric[:, None] / gaps * (1 - np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    quadrature = np.linalg.inv(legendre.legvander(2 * nodes[1:] - 1, degree - 1))[0].copy()
    series = np.linalg.inv(legendre.legvander(2 * nodes - 1, degree))
    return Element(nodes, barycentric, derivative[1:].copy(), quadrature, series)


class Wiring(NamedTuple):
    """What reads what. It is the same at all parameter values."""

    is_state: np.ndarray  # for each variable
    taps: np.ndarray  # rows of variable and lag
    terms: np.ndarray  # rows of equation and tap


class Periodic(NamedTuple):
    element: Element
    wiring: Wiring
    mesh: np.ndarray
    coefficients: np.ndarray  # (term, node)
    first: np.ndarray  # (lag, node): the first node of its stencil
    length: np.ndarray  # (lag, node): the length of its stencil
    columns: np.ndarray  # where each lag's stencils begin in `weights`, and where the last ends
    weights: np.ndarray  # (node, column)
    reach: np.ndarray  # for each variable, how many nodes of its past are read
    path: np.ndarray  # (variable, node): the past, then one period
    inverses: np.ndarray  # of each element's own equations, transposed; rows are padded to whole chunks of WIDTH
    spans: np.ndarray  # (element, chunk, 2): the rows in which a chunk of an inverse's columns is not zero
    pivots: np.ndarray
    scratch: np.ndarray  # (3, any), no shorter than a row of an inverse
    gauge: np.ndarray  # the unit of each element of a vector of the past; empty for none
    power: np.ndarray  # with a gauge, the map is M^REPEATS / exp(GROWTH)


def stencil_widths(lags: np.ndarray, period: float, nodes: int, degree: int) -> tuple[list[int], int]:
    """Room for each lag's stencils, and for the past. `lags` holds their numbers for several nearby settings."""
    rows, rate = lags.max(axis=0).tolist(), (1 + 1e-5) / period
    turns = [(row[END_PIECE] > 0) * (int((row[LONGEST] - row[SHIFT]) * rate + 1e-3) + 1) for row in rows]
    past = nodes * (int(max(row[LONGEST] for row in rows) * rate) + 1) + 1
    return [degree + 1 + nodes * own for own in turns], past


def periodic(element: Element, wiring: Wiring, mesh: np.ndarray, widths: list[int], past: int) -> Periodic:
    """With room for everything, and nothing in it."""
    degree, elements, variables = len(element.quadrature), len(mesh) - 1, len(wiring.is_state)
    nodes, block = degree * elements, degree * variables
    chunks = -(-block // WIDTH)
    return Periodic(
        element,
        wiring,
        mesh,
        np.empty((len(wiring.terms), nodes)),
        np.zeros((len(widths), nodes), np.int64),
        np.zeros((len(widths), nodes), np.int64),
        np.cumsum([0, *widths]),
        np.zeros((nodes, sum(widths))),
        np.ones(variables, np.int64),
        np.zeros((variables, past + nodes)),
        np.empty((elements, block, chunks * WIDTH)),
        np.empty((elements, chunks, 2), np.int64),
        np.empty(block, np.int64),
        np.empty((3, max(chunks * WIDTH + 1, degree * len(wiring.taps)))),
        np.empty(0),
        np.empty(2),
    )


class Krylov(NamedTuple):
    """Room for Arnoldi's method, and for GMRES."""

    basis: np.ndarray  # flat, since the vectors' length varies
    hessenberg: np.ndarray
    copy: np.ndarray
    projection: np.ndarray  # (3, any)
    ritz: np.ndarray
    polynomials: np.ndarray  # (degree, 2, SAMPLES): the real and imaginary parts of their values on a circle
    vector: np.ndarray  # complex, of the Hessenberg matrix's size
    spare: np.ndarray  # the Hessenberg matrix of a search for copies
    found: np.ndarray  # (2, any): the multipliers that it has projected out, and its Ritz values


def krylov(vectors: int, length: int) -> Krylov:
    side = vectors + 1
    return Krylov(
        np.empty((vectors + 3) * length),
        np.zeros((side, side)),
        np.zeros((side, side)),
        np.zeros((3, side + 2)),
        np.zeros(side, complex),
        np.zeros((side, 2, SAMPLES)),
        np.zeros(side, complex),
        np.zeros((side, side)),
        np.zeros((2, side + 2), complex),
    )
