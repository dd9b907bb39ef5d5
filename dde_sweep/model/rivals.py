"""Look for equilibria other than the mapped one. It is only for a hint, so it compiles nothing and proves nothing."""

import numpy as np
import sympy as sp

from ..config.objects import Equations
from ..core.equilibria.found import Found
from .linearised import Linearised, describe, spread_points
from .symbolic.algebra import Sym, state_name
from .symbolic.linearise import MODE, ROW_SUM
from .symbolic.tapes import Tape, Values

_MOST_STATES, _MOST_OPERATIONS = 12, 2000
_POINTS, _STARTS, _STEPS = 4, 64, 30


def rival_hints(model: Linearised) -> list[str]:
    """In a network, only those at which all nodes rest alike are sought."""
    form, equations = model.linearisation, model.config.model
    if not isinstance(equations, Equations) or not form.steady or len(form.states) > len(equations.rates):
        return []
    states, (rates, terms) = form.states, form.steady.synchronous()
    if len(states) > _MOST_STATES or not any(term.coefficient.has(*states) for term in terms):
        return []
    tape = Tape([*rates, *(term.coefficient * sp.Mul(*(a.mass for a in term.kernels)) for term in terms)], states)
    where = {name: own[:, None] for name, own in spread_points(model.config, _POINTS).items()}
    values, sums = model.values(where), equations.network.weights.sum(axis=1) if equations.network else np.zeros(1)
    values |= model.kernels(values).masses | dict.fromkeys((ROW_SUM, MODE), float(sums[0]))
    if len(tape.code) > _MOST_OPERATIONS or np.ptp(sums) > 1e-12 or tape.inputs[len(states) :] - values.keys():
        return []
    x = _newton(tape, states, [(term.row, term.column) for term in terms], values)
    mapped = form.solver(values) if form.solver else None
    own = np.where(mapped.found[..., None] == Found.YES, mapped.states, np.nan) if mapped else np.zeros(1)
    sizes = abs(x) + abs(own)
    gaps = np.where([name in equations.angles for name in equations.rates], np.sin((x - own) / 2), x - own)
    is_rival = (abs(gaps) > 1e-5 * sizes + 1e-12 * sizes.max(axis=-1, keepdims=True)).any(axis=-1)
    if not is_rival.any():
        return []
    is_nonnegative = is_rival & (x >= 0).all(axis=-1)
    point, start = np.argwhere(is_nonnegative if is_nonnegative.any() else is_rival)[0]
    rival = ", ".join(f"{state_name(s)} = {value + 0.0:.4g}" for s, value in zip(states, x[point, start], strict=True))
    place = describe({name: axis[point, 0] for name, axis in where.items() if sp.Symbol(name) in tape.inputs})
    advice = "To map them all, add 'equilibrium: {within: all}'"
    if equations.network:
        advice = "To map that one, give it as 'equilibrium: {guess: {...}}'"
    elif is_nonnegative.any():
        advice = "To map them too, add 'equilibrium: {within: nonnegative}', or 'within: all' for those of any sign"
    return [f"Hint: there are other equilibria, such as {rival}{f' at {place}' if place else ''}.\n  {advice}."]


def _starts(numbers: list[float], n: int) -> np.ndarray:
    """Near the model's numbers and their reciprocals, and over all the decades between. Most are positive."""
    random = np.random.default_rng(5)
    logs = np.log([1.0, *(abs(number) for number in numbers if 0 < abs(number) < np.inf)])
    shape = _POINTS + 2, _STARTS, n
    near = random.choice([*logs, *-logs], (2, *shape)) + random.normal(0, 1.5, (2, *shape))
    anywhere = (abs(logs).max() + 2) * random.uniform(-1, 1, (2, *shape))
    shared, own = np.where(random.random((2, *shape)) < 0.6, near, anywhere)
    is_alike, is_signed = random.random((2, *shape[:2], 1)) < [[[[0.5]]], [[[0.3]]]]
    sizes = np.exp(np.where(is_alike, shared[..., :1] + random.normal(0, 0.5, shape), own))
    return np.asarray(sizes * np.where(is_signed, random.choice([-1, 1], shape), 1))


@np.errstate(all="ignore")
def _newton(tape: Tape, states: list[Sym], cells: list[tuple[int, int]], values: Values) -> np.ndarray:
    """x ← x − J⁻¹f from many starts (point, start, state). NaN where that does not settle at a regular equilibrium."""
    n = len(states)
    numbers = [value for symbol in tape.inputs[n:] for value in np.ravel(values[symbol])]
    x = _starts([*numbers, *map(abs, tape.constants)], n)
    for _ in range(_STEPS):
        outputs = tape({**values, **dict(zip(states, np.moveaxis(x, -1, 0), strict=True))})
        rates, jacobian = np.zeros((*x.shape, 1)), np.zeros((*x.shape, n))
        for row in range(n):
            rates[..., row, 0] = np.real(outputs[row])
        for (row, column), slope in zip(cells, outputs[n:], strict=True):
            jacobian[..., row, column] += np.real(slope)
        is_regular = np.isfinite(np.linalg.slogdet(jacobian)[1])
        jacobian[~is_regular], rates[~is_regular] = np.eye(n), np.nan
        step = np.linalg.solve(jacobian, rates)[..., 0]
        x = np.where(abs(x - step) < 1e-13 * abs(step), 0.0, x - step)
    is_settled = (abs(step) <= 1e-10 * abs(x) + 1e-15 * abs(x).max(axis=-1, keepdims=True)).all(axis=-1)
    # The spectral radius of |J⁻¹||J| is a condition number that is free of units.
    kept = jacobian[is_settled]
    products = np.nan_to_num(abs(np.linalg.inv(kept)) @ abs(kept), nan=1e30, posinf=1e30)
    is_settled[is_settled] = abs(np.linalg.eigvals(products)).max(axis=-1, initial=0) < 1e10
    return np.where(is_settled[..., None], x, np.nan)
