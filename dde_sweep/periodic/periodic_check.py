"""What `check` prints for a periodic model."""

import math
import time
from collections.abc import Iterator

import numpy as np

from ..config import Config
from ..core.floquet.periodic import NOW
from ..model.linearised import spread_points
from ..model.symbolic.algebra import show
from ..report import describe_axes, duration, plural
from ..status import Status
from ..sweep.machine import granted_cores
from .exponents import leading
from .periodic_field import period_of
from .periodic_job import PeriodicJob
from .variation import Variation

_MOST_LINES, _MOST_TERMS = 24, 12


def describe(config: Config) -> Iterator[str]:
    job = PeriodicJob(config)
    yield f"{config.source} is valid." + (f"\n{config.title}" if config.title else "")
    yield "\n".join(["", *describe_axes(job.layout)])
    if all(job.reasons):
        raise job.nothing_valid("that was tried")
    statuses, seconds = [], 0.0
    for variation in job.variations:
        yield "\n".join(["", *_equations(variation)])
        setting = variation.setting(spread_points(config, 32))
        started = time.perf_counter()
        statuses.append(leading(variation, setting, np.ones(len(setting.status), bool), 1e9).status)
        seconds += time.perf_counter() - started
    tried = np.concatenate(statuses)
    tried = tried[tried != Status.PENDING]
    for status in (Status.INEXACT, Status.INVALID, Status.NO_EQUILIBRIUM, Status.FAILED):
        if (tried == status).any():
            yield f"About {(tried == status).mean():.0%} of the points will be {status.label}."
    each, cores = seconds / len(tried), granted_cores()
    yield (
        f"\nCost: about {duration(each)} a point, so {duration(each * math.prod(job.layout.shape) / cores)} on "
        f"{plural(cores, 'core')}, in {plural(job.layout.tiles, 'tile')}."
    )


def _equations(variation: Variation) -> list[str]:
    wired, wiring, name = variation.wired, variation.model.wiring, variation.branch.name
    names = [*variation.names, *(f"u{k + 1}" for k in range(len(wired.sources)))]
    rows: list[list[str]] = [[] for _ in names]
    for (row, tap), slope in zip(wiring.terms, variation.slopes, strict=True):
        variable, lag = wiring.taps[tap]
        signal = names[variable]
        if lag > len(variation.delays):
            signal = f"conv({wired.atoms[lag - len(variation.delays) - 1]}, {signal})"
        elif lag != NOW:
            delay = variation.delays[lag - 1]
            signal += f"(t - ({show(delay)}))" if delay.is_Add else f"(t - {show(delay)})"
        text = show(slope.xreplace(wired.chain_rates))
        if slope != 0:
            rows[row].append({"1": "", "-1": "-"}.get(text, f"({text})*" if slope.is_Add else f"{text}*") + signal)
    where = "the constant solution (starred)" if variation.solver else "zero"
    period = show(period_of(variation.config)[0])
    lines = [f"Linearisation at {where}{f', branch {name}' if name else ''}, with the period {period}:"]
    for own, is_state, parts in list(zip(names, wired.is_state, rows, strict=True))[:_MOST_LINES]:
        text = " + ".join(parts[:_MOST_TERMS] + ["..."] * (len(parts) > _MOST_TERMS)).replace("+ -", "- ")
        lines.append(f"  {own}{chr(39) * is_state} = {text or 0}")
    lines += [f"  and {len(names) - _MOST_LINES:,} more"] * (len(names) > _MOST_LINES)
    jumps = " Its jumps and kinks are found at each point." * bool(len(variation.model.switches))
    return [*lines, f"The Floquet multipliers of its {plural(len(variation.names), 'state')} are computed.{jumps}"]
