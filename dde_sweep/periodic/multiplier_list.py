"""The largest multipliers at one point."""

import numpy as np

from ..config import Config
from ..errors import InputError, suggest
from ..spectrum import Root, Spectrum
from ..stability.listing import Multipliers
from ..status import Status
from .exponents import leading, several
from .periodic_field import is_complex
from .periodic_job import PeriodicJob
from .variation import Variation


def spectra(config: Config, wanted: int, branch: str | None = None) -> list[Spectrum]:
    if swept := [axis for axis in config.axes if len(axis.values) > 1]:
        flags = " ".join(f"--set {axis.name}={axis.values[len(axis.values) // 2]:.3g}" for axis in swept)
        raise InputError(f"roots works at one point, but {config.source} has a grid. Fix each axis, as in: {flags}")
    if branch is not None and branch not in (names := [each.name for each in config.branches]):
        raise InputError(f"the config has no branch '{branch}'. {suggest(branch, filter(None, names))}")
    job, found = PeriodicJob(config), list[Spectrum]()
    for variation, reason in zip(job.variations, job.reasons, strict=True):
        if branch in (None, variation.branch.name):
            if reason:
                raise reason
            found.append(_spectrum(variation, wanted))
    return found


def _spectrum(variation: Variation, wanted: int) -> Multipliers:
    setting = variation.setting({axis.name: axis.values[0] for axis in variation.config.axes})
    first = leading(variation, setting, np.ones(1, bool))
    spectrum = Multipliers(variation.branch.name, Status(first.status[0]), period=float(setting.points.period[0]))
    spectrum.max_real, spectrum.error = float(first.values[0, 0].real), float(first.error[0])
    if setting.status[0] == Status.PENDING:
        states = zip(variation.names, variation.states, strict=True)
        spectrum.equilibrium = {name: float(np.ravel(setting.values[state])[0]) for name, state in states}
    if not first.has_value[0]:
        return spectrum
    found = several(variation, setting, first, wanted)
    values, line, error = found.values[0, : max(1, found.listed[0])], float(found.line[0]), float(found.error[0])
    gaps = [k for k in range(wanted, len(values)) if values[k - 1].real - values[k].real > 2 * error]
    if gaps or found.listed[0] > len(values):
        end = gaps[0] if gaps else len(values) - 1
        values, line = values[:end], float(values[end - 1 : end + 1].real.mean())
    spectrum.complete, spectrum.line, half_turn = bool(found.listed[0]), line, np.pi / spectrum.period
    for value in values.tolist():
        value = complex(value.real, half_turn if half_turn - abs(value.imag) <= error else value.imag)
        twin = next((k for k, root in enumerate(spectrum.roots) if abs(root.value - value) <= error), None)
        if twin is None:
            spectrum.roots.append(Root(value, 1, ""))
        else:
            spectrum.roots[twin] = spectrum.roots[twin]._replace(multiplicity=spectrum.roots[twin].multiplicity + 1)
    spectrum.roots.sort(key=lambda root: (-root.value.real, -root.value.imag))
    remarks = ["Smaller ones are zero, or cannot be told from rounding."] * (len(values) < wanted)
    remarks += ["The model is complex, so the list also holds each one's conjugate."] * is_complex(variation.config)
    spectrum.remark = " ".join(remarks)
    return spectrum
