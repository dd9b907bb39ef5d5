"""A spectrum as a table, and as JSON."""

import json
import math

from ..config import Config
from ..spectrum import Spectrum
from ..status import REMEDIES, Search, Status
from .completeness import DOUBTS

_MOST_STATES = 24  # of an equilibrium that are shown


def verdict(spectrum: Spectrum) -> str | None:
    if math.isnan(spectrum.max_real):
        return None
    return "marginal" if abs(spectrum.max_real) <= spectrum.error else "stable" if spectrum.max_real < 0 else "unstable"


def as_table(spectrum: Spectrum) -> str:
    lines = [f"Branch {spectrum.branch}"] if spectrum.branch else []
    if spectrum.search != Search.NONE:
        doubt = DOUBTS.get(spectrum.search, "it is proved that none is missing")
        lines[0] += f", of the equilibria in the set; {doubt}."
    if spectrum.equilibrium:
        shown = [f"{name} = {value:.10g}" for name, value in spectrum.equilibrium.items()]
        lines.append("Equilibrium: " + ", ".join(shown[:_MOST_STATES] + ["..."] * (len(shown) > _MOST_STATES)))
    if verdict(spectrum) is None:
        return "\n".join([*lines, f"{spectrum.status.label}: {REMEDIES[spectrum.status]}"])
    lines.append(
        f"max Re λ = {spectrum.max_real:.10g} ± {spectrum.error:.1e}: {verdict(spectrum)} ({spectrum.status.label})"
    )
    has_modes = any(root.mode for root in spectrum.roots)
    if spectrum.roots:
        lines += ["", f"{'real part':>20}{'imaginary part':>20}{'multiplicity':>14}" + "  mode" * has_modes]
        lines += [
            f"{z.real:>20.12g}{z.imag:>20.12g}{copies:>14}  {mode}".rstrip() for z, copies, mode in spectrum.roots
        ]
        lines.append("")
    if not spectrum.complete:
        lines.append("Incomplete: a count shows roots that could not be located, so the list has gaps.")
    elif spectrum.status != Status.BRANCH_POINT:
        total = sum(root.multiplicity for root in spectrum.roots)
        lines.append(f"Complete: a count confirms these {total} as all the roots right of Re λ = {spectrum.line:.6g}.")
    return "\n".join(lines + [spectrum.remark] * bool(spectrum.remark))


def as_json(spectra: list[Spectrum], config: Config) -> str:
    """One object; with several branches, a list of such objects under `branches`."""

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    objects = [
        {
            "branch": spectrum.branch,
            "status": spectrum.status.label,
            "stability": verdict(spectrum),
            "max_real": finite(spectrum.max_real),
            "error": finite(spectrum.error),
            "equilibrium": spectrum.equilibrium,
            "roots": [
                {"real": z.real, "imag": z.imag, "multiplicity": copies, "mode": mode or None}
                for z, copies, mode in spectrum.roots
            ],
            "complete": spectrum.complete,
            "complete_right_of": finite(spectrum.line) if spectrum.complete else None,
            "remark": spectrum.remark or None,
        }
        | ({"equilibrium_search": spectrum.search.label} if spectrum.search else {})
        for spectrum in spectra
    ]
    parameters = {**config.parameters, **{axis.name: float(axis.values[0]) for axis in config.axes}}
    return json.dumps(
        {"parameters": parameters} | (objects[0] if len(objects) == 1 else {"branches": objects}), indent=2
    )
