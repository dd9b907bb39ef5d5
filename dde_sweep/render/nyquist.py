"""The roots at one point, beside the Nyquist curve of the characteristic function."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..spectrum import Spectrum
from .figure import finish
from .marks import Legend
from .style import COLOURS, NEUTRAL, RC, plain


def spectrum_figure(spectra: list[Spectrum], title: str) -> Figure:
    if not (plots := [(spectrum, spectrum.nyquist()) for spectrum in spectra if spectrum.nyquist]):
        raise InputError("there are no roots to plot at this point. Choose another with --set.")
    with mpl.rc_context(RC):
        figure = Figure((7.2, 0.6 + 3.1 * len(plots)), layout="constrained")
        legend = Legend()
        for (spectrum, nyquist), (left, right) in zip(
            plots, figure.subplots(len(plots), 2, squeeze=False), strict=True
        ):
            _draw_roots(left, spectrum)
            _draw_nyquist(right, *nyquist)
            for axes in (left, right):
                handles, labels = axes.get_legend_handles_labels()
                legend |= dict(zip(labels, handles, strict=True))
        finish(figure, title, [], legend)
    return figure


def _draw_roots(axes: Axes, spectrum: Spectrum) -> None:
    roots = np.array([root.value for root in spectrum.roots], complex)
    axes.plot(roots.real, roots.imag, "o", color=COLOURS[0], markersize=4.5)
    for root, multiplicity, _ in spectrum.roots:
        if multiplicity > 1:
            axes.annotate(f"×{multiplicity}", (root.real, root.imag), (4, 3), textcoords="offset points", fontsize=8)
    axes.axvline(0, color="black", linewidth=0.6)
    if spectrum.complete and (not len(roots) or spectrum.line > 3 * min(roots.real.min(), 0) - abs(roots).max()):
        axes.axvline(spectrum.line, color=COLOURS[1], linestyle="dashed", linewidth=0.9, label="complete right of here")
    axes.margins(0.12)
    low, high = axes.get_xlim()
    axes.axvspan(0, high, color=NEUTRAL, linewidth=0, zorder=0)
    title = "Rightmost roots" + (f", branch {plain(spectrum.branch)}" if spectrum.branch else "")
    axes.set(xlim=(low, high), xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$", title=title)


def _draw_nyquist(axes: Axes, omega: np.ndarray, curve: np.ndarray, formula: str) -> None:
    upper, lower = curve[omega >= 0], curve[omega <= 0]
    axes.plot(lower.real, lower.imag, color=COLOURS[5], linewidth=0.8, linestyle="dashed", label=r"$\omega<0$")
    axes.plot(upper.real, upper.imag, color=COLOURS[0], linewidth=1.1, label=r"$\omega>0$")
    travelled = np.cumsum(abs(np.diff(upper)))
    for k in np.searchsorted(travelled, travelled[-1] * np.array([0.15, 0.5])):
        tail, head = ((z.real, z.imag) for z in upper[k : k + 2])
        axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": COLOURS[0], "linewidth": 0})
    axes.plot(0, 0, "+", color=COLOURS[1], markersize=9, markeredgewidth=1.3, label="origin")
    axes.set(xlabel="real part", ylabel="imaginary part", title=formula)
    axes.set_aspect("equal", "datalim")
