"""What a figure calls axes, states and datasets: their symbols, or the config's labels and units."""

import re
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from ..store.layout import Dimension
from .style import plain, symbol

_RATES = ("max_real", "error", "lyapunov_exponent")
_FREQUENCIES = ("root_frequency", "frequency")
_LIKE_THE_STATE = ("equilibrium", "amplitude", "mean", "extrema", "trajectory")
_STATE = re.compile(r"(?:(re|im)\()?(.*?)('*)\)?(\[[0-9]+\])?")


class Captions:
    """All that it gives is ready for Matplotlib, with the user's text escaped."""

    def __init__(self, render: Mapping[str, Any]) -> None:
        self._labels: Mapping[str, str] = render.get("labels", {})
        self._units: Mapping[str, str] = render.get("units", {})

    def name(self, name: str) -> str:
        """A state's label also serves for its nodes, derivatives and real and imaginary parts."""
        if name in self._labels:
            return plain(self._labels[name])
        part, stem, primes, node = _parts(name)
        for key, rest in ((name.removesuffix(node), node), (stem, "′" * len(primes) + node)):
            if key in self._labels:
                return f"{part.title()} " * bool(part and key == stem) + plain(self._labels[key] + rest)
        return symbol(name)

    def unit(self, name: str) -> str:
        _, stem, primes, node = _parts(name)
        for key in (name, name.removesuffix(node)):
            if key in self._units:
                return plain(self._units[key])
        unit = plain(self._units.get(stem, ""))
        return self._per_time(unit, len(primes)) if primes and unit else unit

    def axis(self, name: str) -> str:
        return with_unit(self.name(name), self.unit(name))

    def quantity(self, dataset: str, usual: str, state: str | None = None) -> str:
        """The label of a dataset. `state` is the one that it is shown for, if there is just one."""
        label = plain(self._labels[dataset]) if dataset in self._labels and dataset != "state" else usual
        return with_unit(label, self.unit_of(dataset, state))

    def unit_of(self, dataset: str, state: str | None = None) -> str:
        if dataset in self._units:
            return self.unit(dataset)
        if dataset in (*_RATES, *_FREQUENCIES):
            return self._per_time("1" if dataset in _RATES else "rad")
        if dataset == "period":
            return self.unit("t")
        return self.unit(state) if state and dataset in _LIKE_THE_STATE else ""

    def setting(self, dimension: Dimension, index: int) -> str:
        """One value of an axis, for a title or a legend."""
        if dimension.is_text:
            return (self.name if dimension.name == "state" else plain)(dimension.text(index))
        if dimension.name == "history":
            return f"history {dimension.text(index)}"
        value = f"{dimension.values[index]:.5g}".replace("-", "−")
        return f"{self.name(dimension.name)} = {value} {self.unit(dimension.name)}".rstrip()

    def label_axis(self, axes: Axes, which: str, dimension: Dimension) -> None:
        axes.set(**{f"{which}label": self.axis(dimension.name)})
        if dimension.log and (dimension.values > 0).all():
            axes.set(**{f"{which}scale": "log"})
        else:
            axes.locator_params(which, steps=[1, 2, 5, 10])  # steps of 2.5 put a decimal on every tick

    def _per_time(self, unit: str, power: int = 1) -> str:
        if not (time := plain(self._units.get("t", ""))):
            return ""
        below = time if time.isalpha() else f"({time})"
        return f"{unit}/{below}" + {1: "", 2: "²", 3: "³"}.get(power, f"^{power}")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _parts(name: str) -> tuple[str, ...]:
    match = _STATE.fullmatch(name)
    return match.groups("") if match else ("", name, "", "")
