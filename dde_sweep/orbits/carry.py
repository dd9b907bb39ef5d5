"""The work on a line as bytes, so that it can go on in another process. They are data, and never run."""

import base64
import json
import zlib

import numpy as np

from .corrector import Hint, Solved
from .findings import Found, Noted
from .floquet_spectrum import Multipliers
from .follow import Front
from .line import Line
from .orbit import Orbit

_RECORDS = Front, Solved, Orbit, Multipliers, Hint, Found, Noted
_KINDS: dict[str, type] = {kind.__name__: kind for kind in (*_RECORDS, tuple, list)}


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return {"array": [base64.b64encode(value.tobytes()).decode(), value.dtype.str, value.shape]}
    if isinstance(value, tuple | list):
        return {type(value).__name__: [_plain(item) for item in value]}
    return value.item() if isinstance(value, np.generic) else value


def _rebuilt(marked: dict[str, list]) -> object:
    ((name, items),) = marked.items()
    if name == "array":
        return np.frombuffer(base64.b64decode(items[0]), items[1]).reshape(items[2]).copy()
    return _KINDS[name](items) if name in ("tuple", "list") else _KINDS[name](*items)


def packed(line: Line) -> bytes:
    follower, found = line.follower, [each for own in line.findings.orbits.values() for each in own]
    columns = [np.array(column) for column in zip(*found, strict=True)]
    work = follower.fronts, follower.families, line.corrector.effort, line.stable_equilibria, line.probed
    return zlib.compress(json.dumps(_plain((*work, line.findings.events, columns))).encode(), 1)


def unpack(carry: bytes, line: Line) -> None:
    follower, findings = line.follower, line.findings
    *work, findings.events, columns = json.loads(zlib.decompress(carry), object_hook=_rebuilt)
    follower.fronts, follower.families, line.corrector.effort, line.stable_equilibria, line.probed = work
    for row in zip(*(column if column.ndim > 1 else column.tolist() for column in columns), strict=True):
        findings.orbits.setdefault(row[0], []).append(Found(*row))
