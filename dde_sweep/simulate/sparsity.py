"""Order the states so that the Jacobian has a narrow band."""

import functools
from typing import NamedTuple

import numpy as np

from . import workspace as r

_CHEAP = 100_000  # multiplications in one elimination
_MOST_BYTES = 2**28


class Band(NamedTuple):
    places: np.ndarray
    width: int  # on either side of the diagonal
    has_delays: bool  # whether it has room for delayed reads, which count once the step is far longer than they are


def with_jacobian(run: r.Run) -> r.Run:
    """With room for implicit steps, and with what they cost."""
    size, operations, pasts = len(run.y), len(run.field.code), run.pasts
    is_present = np.repeat((run.lags["delay"] == 0) & (run.lags["register"] < 0), run.lags["end"] - run.lags["first"])
    taps = tuple(zip(pasts["state"].tolist(), is_present.tolist(), strict=True))
    filters = tuple(zip(run.filters["state"].tolist(), run.filters["links"].tolist(), strict=True))
    tape = run.field.code.tobytes(), len(run.field.registers), tuple(run.field.outputs.tolist())
    delays = np.repeat(run.lags["register"], run.lags["end"] - run.lags["first"]).tolist()
    varying = tuple((tap, register) for tap, register in enumerate(delays) if register >= 0)
    places, band, has_delays = _band(*tape, taps, filters, varying)
    run.clock["band"], run.clock["has_delays_in_band"] = band, has_delays
    if 32 * size * (3 * band + 1) > _MOST_BYTES:
        run.clock["gain"] = np.inf
        return run
    work = size * band * min(2 * band, size / 3) + min(2 * band + 1, size) * operations / 2
    run.clock["gain"] = 3 + work / (6 * (operations + 5 * size))
    return run._replace(
        places=places,
        jacobian=np.zeros((size, 2 * band + 1)),
        factors=np.zeros((2, size, 3 * band + 1), complex),
        pivots=np.zeros((2, size), np.int64),
        solved=np.zeros((2, size), complex),
        stages=np.zeros((4, size)),
    )


Pairs = tuple[tuple[int, int], ...]


@functools.lru_cache(maxsize=8)
def _band(code: bytes, registers: int, outputs: tuple[int, ...], taps: Pairs, filters: Pairs, varying: Pairs) -> Band:
    """Each tap is a state and whether it is read at once, a filter a state and its links, and a delay that varies a
    tap and a register.
    """
    operands = np.frombuffer(code, np.int64).reshape(-1, 3)[:, 1:].tolist()

    def ordered(has_delays: bool) -> Band:
        reads = [(has_delays or is_present) << state for state, is_present in taps]  # sets of states, as bits
        reads += [(links > 0) << (state + max(links, 1) - 1) for state, links in filters]
        reads += [0] * (registers - len(reads))
        for _ in range(1 + min(len(varying), 3)):  # for nested delays
            for tap, register in varying:
                reads[tap] |= reads[register]
            for k, (a, b) in enumerate(operands, registers - len(operands)):
                reads[k] = reads[a] | reads[b]
        rows = [reads[k] for k in outputs[: len(outputs) - len(filters)]]
        for (state, links), k in zip(filters, outputs[len(rows) :], strict=True):
            rows += [reads[k], *(1 << link for link in range(state, state + links - 1))]
        return Band(*_narrowed(rows), has_delays)

    whole, present = ordered(True), ordered(False)
    return whole if len(whole.places) * whole.width**2 <= _CHEAP or whole.width <= 2 * present.width else present


def _narrowed(rows: list[int]) -> tuple[np.ndarray, int]:
    """By Cuthill and McKee's order, unless the given one is as good."""
    size = len(rows)
    packed = np.frombuffer(b"".join(row.to_bytes(size // 8 + 1, "little") for row in rows), np.uint8)
    pattern = np.unpackbits(packed.reshape(size, -1), axis=1, count=size, bitorder="little")
    orders, (i, j) = [np.arange(size)], np.nonzero(pattern)
    if size > 8:
        from scipy.sparse import csgraph, csr_array

        orders.append(np.argsort(csgraph.reverse_cuthill_mckee(csr_array(pattern))))
    widths = [int(abs(places[i] - places[j]).max(initial=0)) for places in orders]
    return orders[int(np.argmin(widths))], min(widths)
