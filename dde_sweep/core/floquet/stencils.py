"""The weights with which a delay or a kernel reads the nodes of the mesh."""

import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from ..transforms.series import legendre_sum
from .periodic import END_PIECE, FIRST_PIECE, MASS, NOW, SHIFT, STRETCH, Element, Periodic

_MOST_GAUSS = 24
_GAUSS = np.zeros((_MOST_GAUSS + 1, 2, _MOST_GAUSS))  # the points and weights of each rule on (−1, 1)
for _points in range(1, _MOST_GAUSS + 1):
    _GAUSS[_points, :, :_points] = np.polynomial.legendre.leggauss(_points)


@inline
def node_time(element: Element, mesh: np.ndarray, node: int) -> float:
    e, j = divmod(node, len(element.quadrature))
    return float(mesh[e + 1] - (mesh[e + 1] - mesh[e]) * (1 - element.nodes[j + 1]))


@inline
def locate(mesh: np.ndarray, t: float) -> tuple[int, int]:
    """The period, and the element that holds t. A point of the mesh belongs to the element that it ends."""
    turn, low, high = math.ceil(t) - 1, 0, len(mesh) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if mesh[middle] < t - turn else (low, middle)
    return turn, low


@inline
def lagrange(element: Element, x: float, out: np.ndarray) -> None:
    """ℓⱼ(x) = wⱼ Π (x − xₖ) over k ≠ j."""
    nodes, product = element.nodes, 1.0
    for j in range(len(nodes)):
        out[j] = product * element.barycentric[j]
        product *= x - nodes[j]
    product = 1.0
    for j in range(len(nodes) - 1, -1, -1):
        out[j] *= product
        product *= x - nodes[j]


@inline
def _left_node(s: Periodic, turn: int, e: int) -> int:
    return (turn * (len(s.mesh) - 1) + e) * len(s.element.quadrature) - 1


@inline
def place_delay(s: Periodic, lag: int, node: int, delay: float) -> None:
    mesh, t = s.mesh, node_time(s.element, s.mesh, node) - delay
    turn, e = locate(mesh, t)
    s.first[lag, node], s.length[lag, node] = _left_node(s, turn, e), len(s.element.nodes)
    lagrange(s.element, (t - turn - mesh[e]) / (mesh[e + 1] - mesh[e]), s.weights[node, s.columns[lag] :])


@inline
def _add_point(s: Periodic, row: np.ndarray, x: float, weight: float) -> None:
    basis = s.scratch[0]
    lagrange(s.element, x, basis)
    for j in range(len(s.element.nodes)):
        row[j] += weight * basis[j]


@jit
def place_kernel(s: Periodic, lag: int, node: int, numbers: np.ndarray, pieces: np.ndarray, period: float) -> None:
    """wⱼ = ∫ g(x) ℓⱼ(t − shift − stretch·x) dx, by Gauss's rule wherever both g and ℓⱼ are one polynomial."""
    mesh, degree, stretch = s.mesh, len(s.element.quadrature), numbers[STRETCH] / period
    now, begin, end = node_time(s.element, mesh, node), int(numbers[FIRST_PIECE]), int(numbers[END_PIECE])
    t = now - numbers[SHIFT] / period
    newest = min(now, t - stretch * (pieces[begin].centre - pieces[begin].half))
    turn, e = locate(mesh, t - stretch * (pieces[end - 1].centre + pieces[end - 1].half))
    first, row = _left_node(s, turn, e), s.weights[node, s.columns[lag] : s.columns[lag + 1]]
    turn, e = locate(mesh, newest)
    last, front = _left_node(s, turn, e), (newest - turn - mesh[e]) / (mesh[e + 1] - mesh[e])
    s.first[lag, node], s.length[lag, node], total = first, last + degree + 1 - first, 0.0
    row.fill(0.0)
    for index in range(begin, end if stretch > 0 else begin):
        piece = pieces[index]
        low, right = piece.centre - piece.half, piece.centre + piece.half
        points = min((piece.terms + degree + 1) // 2, _MOST_GAUSS)
        while low < right:
            left, start = _left_node(s, turn, e), turn + mesh[e]
            high = right if left <= first else min(right, (t - start) / stretch)
            for q in range(points if high > low else 0):
                x = low + (high - low) * (_GAUSS[points, 0, q] + 1) / 2
                density = legendre_sum(piece.series, piece.terms, (x - piece.centre) / piece.half)
                mass = _GAUSS[points, 1, q] * (high - low) / 2 * density
                _add_point(s, row[left - first :], (t - stretch * x - start) / (mesh[e + 1] - mesh[e]), mass)
                total += mass
            if high < right:
                turn, e = (turn, e - 1) if e else (turn - 1, len(mesh) - 2)
            low = max(low, high)
    _add_point(s, row[last - first :], front, numbers[MASS] - total)  # so that equilibria are exact


@jit
def place_lags(s: Periodic, lags: np.ndarray, pieces: np.ndarray, period: float) -> None:
    """All stencils, for lags that do not vary in time."""
    for lag in range(NOW + 1, len(lags)):
        for node in range(len(s.weights)):
            if lags[lag, END_PIECE] > 0:
                place_kernel(s, int64(lag), int64(node), lags[lag], pieces, period)
            else:
                place_delay(s, lag, node, lags[lag, SHIFT] / period)
    find_reach(s)


@jit
def find_reach(s: Periodic) -> None:
    s.reach.fill(1)
    for k in range(len(s.wiring.taps)):
        variable, lag = s.wiring.taps[k, 0], s.wiring.taps[k, 1]
        for node in range(len(s.weights) if lag != NOW else 0):
            s.reach[variable] = max(s.reach[variable], -s.first[lag, node])


@inline
def read(s: Periodic, variable: int, lag: int, node: int) -> float:
    """A tap's value at a node, from `path`."""
    own, at = np.uint64(lag), np.uint64(node)  # unsigned: no test for a negative index
    start, column = np.uint64(s.path.shape[1] - len(s.weights) + s.first[own, at]), np.uint64(s.columns[own])
    path, weights, total = s.path[np.uint64(variable)], s.weights[at], 0.0
    for j in range(s.length[own, at]):
        total += weights[column + np.uint64(j)] * path[start + np.uint64(j)]
    return total


@jit
def repeat_into_past(s: Periodic, values: np.ndarray) -> None:
    """Make the past periodic. `values` hold one period of each variable, one after another."""
    nodes = len(s.weights)
    now = s.path.shape[1] - nodes
    for variable in range(len(s.reach)):
        path, own = s.path[variable], values[variable * nodes :]
        for done in range(0, s.reach[variable], nodes):
            for j in range(min(nodes, s.reach[variable] - done)):
                path[np.uint64(now - 1 - done - j)] = own[np.uint64(nodes - 1 - j)]
