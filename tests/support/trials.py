"""One random system, written in several ways, against the slow twin. Each trial gives its statuses and its faults."""

import itertools
import warnings
from collections import Counter

import mpmath
import numpy as np
import twin
from awkward import FAMILIES, at_point, written
from helpers import cube
from scipy.special import lambertw

from dde_sweep import InputWarning, Status


def quiet_cube(config):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # a draw need not use every parameter
        return cube(config)


class Truth:
    """The twin's roots at one point. Where it and the solver differ, many more digits decide."""

    def __init__(self, family, a, b, stretch):
        self.system = at_point(family, a, b, stretch)
        with mpmath.workdps(60):  # rounding these products would split a multiple root
            self.unrounded = at_point(family, mpmath.mpf(a), mpmath.mpf(b), stretch)
        self.roots = twin.eigenvalues(self.system, 16)
        self.leading = twin.polish(self.system, self.roots[0])

    def fault(self, value, frequency, error, unstable):
        slack = 1e-13 * max(1, abs(self.leading))
        if not abs(value - self.leading.real) <= error + slack:
            starts = [*twin.eigenvalues(self.system, 48)[:8], complex(value, frequency), complex(value, -frequency)]
            real = max((root.real for root in twin.precise_roots(self.unrounded, starts)), default=np.nan)
            if not abs(value - real) <= error + slack:
                return f"{value!r} ± {error:.1e}, but the truth is {real!r}"
        for order in (16, 64):
            real = (self.roots if order == 16 else twin.eigenvalues(self.system, order)).real
            if unstable < 0 or (real > 1e-4).sum() <= unstable <= (real > -1e-4).sum():
                return None
        # Rounding scatters the eigenvalues of a root of multiplicity m by the m-th root of eps.
        starts = [root for root in twin.eigenvalues(self.system, 64) if root.real > -0.1]
        real = np.real(twin.precise_roots(self.unrounded, starts, repeated=True))
        if (real > 1e-8).sum() <= unstable <= (real > -1e-8).sum():
            return None
        return f"{unstable} unstable roots, but the truth is {(real > 1e-8).sum()}"


def system_trial(seed, ways=4, points=(3, 2, 4)):
    random = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)](random)
    values = {
        "a": random.choice([-2, -1.2, -0.6, 0, 0.3, 0.6, 1, 1.2, 2], points[0], replace=False).tolist(),
        "b": random.choice([-1, -0.8, 0, 1e-9, 0.6, 1, 1.2], points[1], replace=False).tolist(),
        "stretch": (random.choice([0, 0.3, 1]) + random.choice([0.02, 0.3]) * np.arange(points[2])).tolist(),
    }
    truths = {point: Truth(family, *point) for point in itertools.product(*values.values())}
    statuses, faults = Counter(), []
    for way in range(ways):
        config, rate = written(family, random)
        fixed = {name: float(random.choice(each)) for name, each in values.items() if random.random() < 0.25}
        grid = {str(name): values[name] for name in random.permutation(list(values)) if name not in fixed}
        found = quiet_cube(config | {"parameters": fixed, "grid": grid, "outputs": ["unstable_roots"]})
        for k, point in enumerate(found.points):
            status, point = Status(found.status.flat[k]), tuple((fixed | point)[name] for name in values)
            statuses[status.label] += 1
            if status != Status.FAILED:
                answer = (float(x.flat[k]) / rate for x in (found.max_real, found.root_frequency, found.error))
                if fault := truths[point].fault(*answer, found.unstable_roots.flat[k]):
                    faults.append(f"seed {seed}, way {way}, (a, b, stretch) = {point}: {status.label} {fault}")
    return statuses, faults


def _closed_form_trial(seed, config, weights, rate):
    """For models whose roots are those of λ/rate + 1 = w(k)·exp(−λτ), over the `weights(k)`."""
    found, statuses, faults = quiet_cube(config), Counter(), []
    for k, point in enumerate(found.points):
        status, (w, tau) = Status(found.status.flat[k]), weights(**point)
        statuses[status.label] += 1
        real = rate * (max(lambertw(w * tau * np.exp(tau), branch).real.max() for branch in (-1, 0, 1)) / tau - 1)
        value, error = found.max_real.flat[k], found.error.flat[k]
        if status != Status.FAILED and not abs(value - real) <= error + 1e-13 * rate:
            faults.append(f"seed {seed}, {point}: {status.label} {value!r} ± {error:.1e}, but the truth is {real!r}")
    return statuses, faults


def lags_trial(seed):
    """(Ts + 1)ⁿ = k·exp(−sτ), in any unit of time."""
    random = np.random.default_rng(seed)
    n, rate = int(random.choice([2, 3, 5, 8, 10, 13, 20])), float(10 ** random.uniform(-6, 9))
    forms = [f"(s/r + 1)^{n} - k*exp(-s*tau/r)", f"(s + r)^{n} - k*r^{n}*exp(-s*tau/r)"]
    forms.append(f"exp(s*tau/r)*(1 + s*{1 / rate!r})^{n} - k")
    grid = {"k": (random.choice([-1, 1], 4) * 10 ** random.uniform(-8, 2, 4)).tolist(), "tau": [0.1, 0.5, 0.6, 0.7, 4]}
    config = {"model": {"characteristic": str(random.choice(forms))}, "parameters": {"r": rate}, "grid": grid}
    turns = np.exp(2j * np.pi * np.arange(n) / n)
    return _closed_form_trial(seed, config, lambda k, tau: (complex(k) ** (1 / n) * turns, tau / n), rate)


def network_trial(seed):
    """Weights that are far from normal, with eigenvalues from 60-digit arithmetic."""
    random = np.random.default_rng(seed)
    n = int(random.integers(5, 17))
    bands = dict(zip((1, -1, -2, 1 - n), 10 ** random.uniform([-3, -1, -1, -18], [0, 0.5, 0.5, 0]), strict=True))
    weights = sum(w * random.choice([0, 1, 1, 1, -1] if k < 0 else [1]) * np.eye(n, k=k) for k, w in bands.items())
    if random.random() < 0.5:
        weights = abs(weights) + np.diag(~weights.any(axis=1))
        weights /= weights.sum(axis=1, keepdims=True)
    with mpmath.workdps(60):
        modes = np.array(mpmath.eig(mpmath.matrix(weights.tolist()), right=False), complex)
    order = random.permutation(n)
    equations = {"x": "-x + k*coupled(tanh(x(t - tau)))"}
    model = {"network": {"matrix": weights[np.ix_(order, order)].tolist()}, "equations": equations}
    config = {"model": model, "grid": {"k": random.uniform(-3, 3, 6).tolist(), "tau": np.linspace(0.2, 3, 10).tolist()}}
    return _closed_form_trial(seed, config, lambda k, tau: (k * modes, tau), 1.0)
