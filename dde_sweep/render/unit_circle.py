"""The Floquet multipliers at one point, with the unit circle."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ..errors import InputError
from ..spectrum import Spectrum
from .figure import finish
from .marks import Legend
from .style import COLOURS, NEUTRAL, RC, plain


def multiplier_figure(spectra: Sequence[Spectrum], period: float, title: str) -> Figure:
    """Beside them are the exponents ln μ/T, which show what is too large or too small for the circle."""
    if not (spectra := [spectrum for spectrum in spectra if spectrum.roots]):
        raise InputError("there are no multipliers to plot at this point. Choose another with --set.")
    with mpl.rc_context(RC):
        figure = Figure((7.2, 0.6 + 3.1 * len(spectra)), layout="constrained")
        for spectrum, (left, right) in zip(spectra, figure.subplots(len(spectra), 2, squeeze=False), strict=True):
            exponents = spectrum.values
            values = np.exp(exponents[exponents.real * period < 200] * period)
            for axes, points in ((left, values), (right, exponents)):
                axes.plot(points.real, points.imag, "o", color=COLOURS[0], markersize=4.5)
                axes.margins(0.12)
            left.add_patch(Circle((0, 0), 1, facecolor="white", edgecolor="black", linewidth=0.6, zorder=0))
            name = "Largest multipliers" + (f", branch {plain(spectrum.branch)}" if spectrum.branch else "")
            left.set(xlabel=r"$\mathrm{Re}\,\mu$", ylabel=r"$\mathrm{Im}\,\mu$", title=name, facecolor=NEUTRAL)
            left.set_aspect("equal", "datalim")
            right.axvline(0, color="black", linewidth=0.6)
            low, high = right.get_xlim()
            right.axvspan(0, high, color=NEUTRAL, linewidth=0, zorder=0)
            right.set(xlim=(low, high), xlabel=r"$\ln|\mu|/T$", ylabel=r"$\arg\mu/T$", title="Exponents")
        finish(figure, title, [], Legend())
    return figure
