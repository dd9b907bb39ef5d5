"""A spectrum as a table, and as JSON."""

import json
import math
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..spectrum import Spectrum
from ..status import REMEDIES, Search, Status
from .completeness import DOUBTS

_MOST_STATES = 24  # of an equilibrium that are shown


@dataclass
class Multipliers(Spectrum):
    """The spectrum of a periodic model. Its `roots` are the exponents ln μ/T."""

    period: float = math.nan

    @property
    def multipliers(self) -> np.ndarray:
        """By falling modulus, each as often as it occurs."""
        return np.array([self.multiplier(value) for value in self.values], complex)

    def multiplier(self, exponent: complex) -> complex:
        """Infinite or zero where it leaves the range of doubles."""
        size = math.exp(exponent.real * self.period) if exponent.real * self.period < 709 else math.inf
        cosine, sine = math.cos(exponent.imag * self.period), math.sin(exponent.imag * self.period)
        return complex(size * cosine, size * sine if abs(sine) > 1e-14 else 0.0)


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
    if isinstance(spectrum, Multipliers):
        return "\n".join(lines + _multiplier_lines(spectrum) + [spectrum.remark] * bool(spectrum.remark))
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
    elif spectrum.status != Status.BRANCH_POINT and spectrum.roots:
        total = sum(root.multiplicity for root in spectrum.roots)
        lines.append(f"Complete: a count confirms these {total} as all the roots right of Re λ = {spectrum.line:.6g}.")
    return "\n".join(lines + [spectrum.remark] * bool(spectrum.remark))


def _multiplier_lines(spectrum: Multipliers) -> list[str]:
    lines = [
        f"max ln|μ|/T = {spectrum.max_real:.10g} ± {spectrum.error:.1e}, with T = {spectrum.period:.10g}: "
        f"{verdict(spectrum)} ({spectrum.status.label})",
        "",
        "".join(f"{head:>16}" for head in ("Re μ", "Im μ", "|μ|", "ln|μ|/T", "arg μ/T")) + f"{'multiplicity':>14}",
    ]
    for z, copies, _ in spectrum.roots:
        mu = spectrum.multiplier(z)
        lines.append("".join(f"{x:>16.8g}" for x in (mu.real, mu.imag, abs(mu), z.real, z.imag)) + f"{copies:>14}")
    if not spectrum.complete:
        return [*lines, "", "Incomplete: only the largest multiplier could be found."]
    total = len(spectrum.values)
    return [*lines, "", f"Two discretisations agree on these {total} as all with ln|μ|/T above {spectrum.line:.6g}."]


def as_json(spectra: list[Spectrum], config: Config) -> str:
    """One object; with several branches, a list of such objects under `branches`."""

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    def periodic(spectrum: Multipliers) -> dict[str, object]:
        values = [(spectrum.multiplier(z), copies) for z, copies, _ in spectrum.roots]
        listed = [
            {"real": finite(mu.real), "imag": finite(mu.imag), "modulus": finite(abs(mu)), "multiplicity": copies}
            for mu, copies in values
        ]
        return {"period": finite(spectrum.period), "multipliers": listed}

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
        | (periodic(spectrum) if isinstance(spectrum, Multipliers) else {})
        for spectrum in spectra
    ]
    parameters = {**config.parameters, **{axis.name: float(axis.values[0]) for axis in config.axes}}
    return json.dumps(
        {"parameters": parameters} | (objects[0] if len(objects) == 1 else {"branches": objects}), indent=2
    )
