"""From a result of `orbits` to its bifurcations, slice by slice."""

import functools
from collections.abc import Sequence

from ...boundaries.crossing import Remarks
from ...boundaries.survey import Cut
from ...errors import InputError
from ...store.curves import Curves
from ...store.layout import Dimension
from ...store.result import Result
from ...sweep.sizes import part_at
from ..line import Line, Model
from .joining import Joiner
from .line_events import event_point, found_events, stored_events, turned
from .rest_curves import RestCurves


def trace_orbits(result: Result, axes: Sequence[Dimension], cuts: Sequence[Cut], inner: bool) -> tuple[Curves, Remarks]:
    """With `inner`, also the bifurcations in which no stable orbit or equilibrium takes part."""
    if result.unfinished or result.layout.shard:
        raise InputError(f"'{result.name}' is not a whole result of `orbits`. Finish or merge it first.")
    config, grid, remarks = result.config, result.layout.grid, Remarks()
    along, names = config.orbits.along, [d.name for d in axes]
    if tuple(len(axis.values) for axis in config.axes) != result.layout.shape:
        raise InputError(f"the config stored in '{result.name}' is not the one that made it. Compute the result again.")
    if len(axes) == 2 and along not in names:
        raise InputError(
            f"the branches of '{result.name}' were followed along {along}, so curves need that axis. Give --x {along}, "
            f"or compute the result with 'orbits: {{along: {names[0]}}}'."
        )

    @functools.cache
    def model_at(*indices: int) -> tuple[Model, RestCurves]:
        model = Model(part_at(config, indices))
        return model, RestCurves(result, model)

    curves = Curves([d.name for d in grid], [], of_orbits=True)
    for cut in cuts:
        model, equilibria = model_at(*(cut[name] for name in config.sizing))
        fixed = {d.name: float(d.values[cut[d.name]]) for d in grid if d.name in cut}
        rest = equilibria.trace(axes, fixed, inner, remarks)
        curves.curves.extend(rest)
        if len(axes) == 2:
            (other,) = (d for d in axes if d.name != along)
            lines = [stored_events(result, {**cut, other.name: int(k)}) for k in other.values.argsort()]
            curves.curves.extend(Joiner(model, axes, fixed, rest, inner, remarks).curves(lines))
            continue
        if names[0] == along:
            line = stored_events(result, cut)
        else:
            findings = Line(turned(model, names[0], axes[0].values), fixed).run()
            line = found_events(findings, fixed, names[0], axes[0].values)
        curves.curves.extend([event_point(line, event)] for event in line.listed(inner, remarks))
    return curves, remarks
