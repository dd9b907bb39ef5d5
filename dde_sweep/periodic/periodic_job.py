"""The job of `run` for a periodic model: the largest multiplier at every point of a tile."""

import math

import numpy as np

from ..config import Config
from ..core.equilibria.found import Found
from ..errors import InputError
from ..model.linearised import Where
from ..status import Status
from ..store.layout import Dataset, Dimension, Layout, Progress, flags
from ..sweep.tiles import tile_shape
from .exponents import check_model, leading, unstable
from .periodic_field import whole_field
from .variation import Variation

_QUOTA = 1e9  # of work between two chances to save or stop


class PeriodicJob:
    def __init__(self, config: Config) -> None:
        self.config, field = config, whole_field(config)
        self.variations = [Variation(config, field, branch) for branch in config.branches]
        self.reasons = [check_model(variation) for variation in self.variations]
        self.layout = self._layout()

    def _layout(self) -> Layout:
        config, first = self.config, self.variations[0]
        grid, inner = [Dimension(axis.name, axis.values, axis.log) for axis in config.axes], []
        if config.named_branches:
            grid.insert(0, Dimension("branch", np.array([branch.name for branch in config.branches], object)))
        datasets = [
            Dataset("max_real", "f8", np.nan, attributes={"long_name": "ln|mu|/T of the largest Floquet multiplier"}),
            Dataset("root_frequency", "f8", np.nan, attributes={"long_name": "|arg mu|/T of that multiplier"}),
            Dataset("error", "f4", np.nan, attributes={"long_name": "bound on the error of max_real"}),
            Dataset("status", "u1", 0, attributes=flags(Status)),
        ]
        if any(variation.solver for variation in self.variations):
            inner.append(Dimension("state", np.array(first.names, object)))
            datasets.append(Dataset("equilibrium", "f8", np.nan, ("state",), optional=True))
        if "unstable_roots" in config.outputs:
            meaning = {"long_name": "multipliers outside the unit circle; -1 where unknown"}
            datasets.append(Dataset("unstable_roots", "i4", -1, attributes=meaning))
        cost = (1 + len(first.wired.rates) ** 2 // 8) * (1 + 15 * bool(first.wired.atoms))
        sides = tile_shape([len(axis.values) for axis in config.axes], max(1, 2**12 // cost), max(1, 2**10 // cost))
        tile = (1,) * config.named_branches + sides
        return Layout("run", config.text, config.fingerprint, tuple(grid), tuple(inner), tuple(datasets), tile)

    def locate(self, tile: int) -> tuple[Variation, Where]:
        box, axes, named = self.layout.box(tile), self.config.axes, self.config.named_branches
        values = np.ix_(*(axis.values[side] for axis, side in zip(axes, box[named:], strict=True)))
        return self.variations[box[0].start if named else 0], {a.name: v for a, v in zip(axes, values, strict=True)}

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        variation, where = self.locate(tile)
        arrays = {name: array.copy() for name, array in earlier.arrays.items()} if earlier else self.layout.blank(tile)
        setting, chosen = variation.setting(where), arrays["status"].ravel() == Status.PENDING
        found = leading(variation, setting, chosen, _QUOTA)
        columns = {
            "max_real": found.values[:, 0].real,
            "root_frequency": abs(found.values[:, 0].imag),
            "error": found.error,
            "status": found.status,
        }
        if "unstable_roots" in arrays:
            columns["unstable_roots"] = unstable(variation, setting, found)
        for name, column in columns.items():
            arrays[name].reshape(-1)[chosen] = column[chosen]
        if "equilibrium" in arrays:
            rest, states = setting.equilibrium, arrays["equilibrium"].reshape(len(chosen), -1)
            states[...] = np.where(rest.found[..., None] == Found.YES, rest.states, math.nan) if rest else 0.0
            states[arrays["status"].ravel() == Status.NO_EQUILIBRIUM] = math.nan
        return Progress(tile, arrays)

    def nothing_valid(self, which: str = "of the grid") -> InputError:
        return InputError(f"{self.reasons[0] or 'A coefficient has no value.'} Every point {which} is invalid.")
