"""Choose how each large block's determinant is taken, and lay it out for core/large."""

import functools
from typing import NamedTuple

import numpy as np

from ...core import records as r
from ...core.large.large_records import CELL, LINK, SHAPE, Form, Space, new_space
from ...jit.widths import ROW_CHUNK
from .bands import band_order, is_banded
from .low_rank import LowRank, low_rank_form
from .pack import Signal
from .scaling import even_scales
from .structure import Piece, Structure

_NARROW = 3  # half bandwidth up to which a band is cheaper than low rank
_FEWEST_LOW_RANK = 16  # states
_MOST_NUMBERS = 2e7  # in the full matrices from which low rank is found
_FEW_SIGNALS = 4  # up to so many, one matrix for each is no burden
_MOST_CANCELLATION = 300.0  # in a chain that is left to its expansion
_DRAWS = 48
_MOST_JUDGED = 8  # chains
_LARGEST_FULL = 300  # states, for a second try


class _Laid(NamedTuple):
    form: Form
    width: int
    places: np.ndarray  # (link, i or j)
    links: np.ndarray
    modes: np.ndarray = np.zeros((0, 1), complex)


class Layout(NamedTuple):
    """The arguments of `new_space`."""

    shapes: np.ndarray
    cells: np.ndarray
    links: np.ndarray
    modes: np.ndarray
    side: int


class LargeForms:
    def __init__(self, structure: Structure, factors: np.ndarray) -> None:
        """`factors` are those of some points of the grid. They guide the choices, and no proof rests on them."""
        self._work, self._pieces, blocks = structure.work, structure.pieces, structure.work.blocks
        self._sizes = abs(factors).mean(axis=0)
        self._laid = [_cheapest(piece, self._work, k) for k, piece in enumerate(self._pieces)]
        is_special = np.array([laid.form != Form.FULL for laid in self._laid])
        has_many_delays = blocks["end_row"] - blocks["first_row"] > 1 + _FEW_SIGNALS
        chains = np.flatnonzero(is_special & blocks["expanded"])[:_MOST_JUDGED]
        self.come_first = bool(((is_special | has_many_delays) & ~blocks["expanded"]).any()) or any(
            _cancellation(self._pieces[k], factors) > _MOST_CANCELLATION for k in chains
        )
        self.layout = functools.cache(self._lay_out)
        self.has_structure = bool(is_special.any())

    def _lay_out(self, attempt: int) -> Layout | None:
        """The second attempt is with full matrices, which pivot, and have sharper bounds than a band."""
        work = self._work
        if attempt > int(self.has_structure and work.blocks["size"].max() <= _LARGEST_FULL):
            return None
        laid = [_full(piece, _links(piece, work, k)) for k, piece in enumerate(self._pieces)] if attempt else self._laid
        return _layout([_evened(each, self._sizes) for each in laid], work.blocks)


class Large:
    """The forms with their scratch space, which is made when it is first needed. Each thread needs its own."""

    def __init__(self, forms: LargeForms) -> None:
        self._forms, self._spaces = forms, dict[int, Space]()
        self.comes_first = forms.come_first  # or else it is for the points that the general solver does not verify

    def space(self, attempt: int) -> Space | None:
        """None after the last."""
        if attempt not in self._spaces and (layout := self._forms.layout(attempt)):
            self._spaces[attempt] = new_space(*layout)
        return self._spaces.get(attempt)


def _links(piece: Piece, work: r.Work, index: int) -> np.ndarray:
    """One for each element, with no cell yet."""
    block, signals = work.blocks[index], dict[int, Signal]()
    for t in range(block["first_row"], block["end_row"]):
        kind, kernel, left, right = (int(work.rows[name][t]) for name in ("kind", "kernel", "left", "right"))
        signals[t] = (
            signals[left] + signals[right] if kind == r.RowKind.PRODUCT else (kernel,) * (kind != r.RowKind.ONE)
        )
    row_of, e = {signal: t for t, signal in signals.items()}, piece.block.elements
    links = np.zeros(len(e), LINK)
    links["row"] = [row_of[piece.generators.signal[g]] for g in e["generator"].tolist()]
    links["factor"] = np.array(piece.generators.factor, int)[e["generator"]]
    links["constant"], links["roundoff"] = e["value"], e["roundoff"]
    return links


def _places(piece: Piece) -> np.ndarray:
    return np.stack([piece.block.elements["i"], piece.block.elements["j"]], axis=1)


def _full(piece: Piece, links: np.ndarray) -> _Laid:
    places = _places(piece)
    return _Laid(Form.FULL, int(abs(np.diff(places)).max(initial=0)), places, links)


@np.errstate(all="ignore")
def _cancellation(piece: Piece, factors: np.ndarray) -> float:
    """How far the terms of the expanded determinant typically outweigh its slope at the rightmost root.

    That is Π(|μ| + |terms of a_jj|) / Π|μ − μ_j|, for the eigenvalues μ with a random phase for each transform. A count
    takes samples in proportion to its square root, so that is what is averaged.
    """
    block, generators, _ = piece
    random, ratios, is_delayed = np.random.default_rng(8), [], np.array([bool(s) for s in generators.signal])
    diagonal = block.elements[block.elements["i"] == block.elements["j"]]
    for point in np.resize(factors, (_DRAWS, factors.shape[1])):
        y = point[generators.factor] * np.exp(2j * np.pi * random.random(len(is_delayed)) * is_delayed)
        if np.isfinite(matrix := block.matrix(y)).all():
            values = np.sort(np.linalg.eigvals(matrix))
            terms = np.bincount(diagonal["i"], abs(diagonal["value"] * y[diagonal["generator"]]), block.size)
            ratios.append(np.prod((abs(values[-1]) + np.sort(terms)[1:]) / abs(values[-1] - values[:-1])))
    return float(np.mean(np.sqrt(ratios or [0.0])) ** 2)


@np.errstate(all="ignore")
def _evened(laid: _Laid, sizes: np.ndarray) -> _Laid:
    """In a basis that is balanced for factors of these sizes. The core does that exactly for three diagonals."""
    if laid.form == Form.LOW_RANK or laid.width <= 1:
        return laid
    (i, j), links = laid.places.T, laid.links.copy()
    logs = even_scales(int(laid.places.max()) + 1, i, j, abs(links["constant"]) * sizes[links["factor"]])
    if not np.ptp(logs) < 600:
        return laid
    scales = np.exp(logs - logs.min())
    ratios = scales[j] / scales[i]
    links["roundoff"] = ratios * (links["roundoff"] + r.EPS * abs(links["constant"]) * (ratios != 1))
    links["constant"] *= ratios
    return laid._replace(links=links)


def _cheapest(piece: Piece, work: r.Work, index: int) -> _Laid:
    n, links = piece.block.size, _links(piece, work, index)
    position, width = band_order(piece.block)
    if width > _NARROW and n >= _FEWEST_LOW_RANK and (laid := _low_rank(piece, links, work.blocks["first_row"][index])):
        return laid
    return _Laid(Form.BANDED, width, position[_places(piece)], links) if is_banded(n, width) else _full(piece, links)


def _low_rank(piece: Piece, links: np.ndarray, undelayed: int) -> _Laid | None:
    """There is one matrix for each pair of a row and a factor."""
    n = piece.block.size
    keys, which = np.unique(np.stack([links["row"], links["factor"]], axis=1), axis=0, return_inverse=True)
    if len(keys) * n * n > _MOST_NUMBERS or len(keys) > n:
        return None
    matrices, roundoffs = np.zeros((len(keys), n, n), complex), np.zeros((len(keys), n, n))
    where = which.ravel(), *_places(piece).T
    np.add.at(matrices, where, links["constant"])
    np.add.at(roundoffs, where, links["roundoff"])
    with np.errstate(all="ignore"):
        form = low_rank_form(matrices, roundoffs, keys[:, 0] != undelayed)
    return _loops(form, keys) if form else None


def _loops(form: LowRank, keys: np.ndarray) -> _Laid:
    """The cells are those of the small matrix G; then one for each μ_k, and one whose roundoff is all that is lost."""
    n, rank = form.inputs.shape
    (g, i, j), (h, k) = np.nonzero(form.cores), np.nonzero(form.diagonals)
    links = np.zeros(len(g) + len(h) + len(keys), LINK)
    links["row"], links["factor"] = np.vstack([keys[g], keys[h], keys]).T
    # The last constants only carry the factors' errors into that roundoff.
    links["constant"] = np.r_[form.cores[g, i, j], form.diagonals[h, k], abs(form.diagonals).max(axis=1)]
    links["roundoff"][-len(keys) :] = form.roundoffs
    places = np.stack([np.r_[side, rank + k, np.full(len(keys), rank + n)] for side in (i, j)], axis=1)
    modes = np.hstack([form.inputs, form.outputs]).astype(complex)
    return _Laid(Form.LOW_RANK, rank, places, links, np.vstack([modes, np.linalg.norm(modes, axis=0)]))


def _layout(laid: list[_Laid], blocks: np.ndarray) -> Layout:
    shapes, cells, links, side = np.zeros(len(laid), SHAPE), list[np.ndarray](), list[np.ndarray](), 1
    modes = np.zeros((sum(len(each.modes) for each in laid), max(each.modes.shape[1] for each in laid)), complex)
    cell = link = mode = 0
    for k, (form, width, places, own, rows) in enumerate(laid):
        n = int(blocks["size"][k])
        order = n + width + 1 if form == Form.LOW_RANK else n
        codes = np.concatenate([places @ [order, 1], np.arange(order) * (order + 1)])
        codes, which = np.unique(codes, return_inverse=True)
        cells.append(np.zeros(len(codes), CELL))
        cells[-1]["i"], cells[-1]["j"] = np.divmod(codes, order)
        links.append(own.copy())
        links[-1]["cell"] = cell + which[: len(own)]
        modes[mode : mode + len(rows), : rows.shape[1]] = rows
        cost = n * (n * n + len(codes)) / 100 if form == Form.FULL else n * (width + 1) ** 2 / 5
        shapes[k] = form, n, width, cell, cell + len(codes), link, link + len(own), mode, 5 + cost + len(own) / 5
        cell, link, mode = cell + len(codes), link + len(own), mode + len(rows)
        side = side if form == Form.BANDED else max(side, width if form == Form.LOW_RANK else n)
    return Layout(shapes, np.concatenate(cells), np.concatenate(links), modes, -(-side // ROW_CHUNK) * ROW_CHUNK)
