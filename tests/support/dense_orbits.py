"""Periodic orbits of x' = f(x, x(t − τ)) by plain, dense collocation: a slow twin, and the benchmark's peer."""

import numpy as np
from numpy.polynomial import legendre


class DenseCollocation:
    """Gauss collocation on equal intervals, after Engelborghs, Luzyanina, in 't Hout and Roose.

    `field(x, y)` gives f and its slopes in x and in y. The profile has `intervals · degree` equally spaced values.
    """

    def __init__(self, field, intervals, degree=4):
        self.field, self.intervals, self.degree, self.size = field, intervals, degree, intervals * degree
        self.times = np.arange(self.size) / self.size
        self.gauss = ((np.arange(intervals)[:, None] + (legendre.leggauss(degree)[0] + 1) / 2) / intervals).ravel()
        self.basis = np.linalg.inv(np.vander(np.linspace(0, 1, degree + 1), increasing=True))
        self.here = self.stencil(self.gauss)
        self.now, self.slope = self.periodic(self.here)

    def stencil(self, times):
        """The nodes that give the value at each time, and their weights for the value and for the slope."""
        interval = np.floor(times * self.intervals).astype(int)
        powers = np.vander(times * self.intervals - interval, self.degree + 1, increasing=True)
        slopes = powers[:, :-1] * np.arange(1, self.degree + 1) @ self.basis[1:] * self.intervals
        return interval[:, None] * self.degree + np.arange(self.degree + 1), powers @ self.basis, slopes

    def periodic(self, stencil):
        matrices = np.zeros((2, self.size, self.size))
        matrices[:, np.arange(self.size)[:, None], stencil[0] % self.size] = stencil[1:]
        return matrices

    def correct(self, u, period, tau):
        phase = (self.slope @ u) @ self.now
        for _ in range(20):
            late, late_slope = self.periodic(self.stencil(self.gauss - tau / period))
            f, a, b = self.field(self.now @ u, late @ u)
            jacobian = self.slope - period * (a[:, None] * self.now + b[:, None] * late)
            by_period = -f - b * (late_slope @ u) * tau / period
            bordered = np.block([[jacobian, by_period[:, None]], [phase, 0]])
            step = np.linalg.solve(bordered, np.append(period * f - self.slope @ u, 0))
            u, period = u + step[:-1], period + step[-1]
            if abs(step).max() < 1e-6:
                return u, period
        raise ArithmeticError("no convergence")

    def multipliers(self, u, period, tau):
        """Without the trivial one, by falling modulus."""
        late = self.stencil(self.gauss - tau / period)
        _, a, b = self.field(self.now @ u, self.periodic(late)[0] @ u)
        past, rows = 1 - late[0].min(), np.arange(self.size)[:, None]
        whole = np.zeros((self.size, past + self.size))
        whole[rows, self.here[0] + past - 1] = self.here[2] - period * a[:, None] * self.here[1]
        whole[rows, late[0] + past - 1] -= period * b[:, None] * late[1]
        onward = np.vstack([np.eye(past), -np.linalg.solve(whole[:, past:], whole[:, :past])])
        values = np.linalg.eigvals(onward[-past:])
        values = np.delete(values, np.argmin(abs(values - 1)))
        return values[np.argsort(-abs(values))]


def mackey_glass(x, y):
    return 2 * y / (1 + y**10) - x, -np.ones_like(x), 2 * (1 - 9 * y**10) / (1 + y**10) ** 2


def mackey_glass_branch(delays, intervals, degree=4):
    """Rows of period and largest multiplier, from the Hopf point on; and the first period doubling."""
    solver, hopf = DenseCollocation(mackey_glass, intervals, degree), np.arccos(-0.25) / 15**0.5
    u, period = 1 + 0.46 * (delays[0] - hopf) ** 0.5 * np.cos(2 * np.pi * solver.times), 2 * np.pi / 15**0.5
    orbits, rows = [], []
    for k, tau in enumerate(delays):
        if k > 1:
            u, period = (2 * b - a for a, b in zip(*orbits[-2:], strict=True))
        u, period = solver.correct(u, period, tau)
        orbits.append((u, period))
        rows.append((period, solver.multipliers(u, period, tau)[0].real))
    k = next(k for k, (_, multiplier) in enumerate(rows) if multiplier < -1)
    (a, at_a), (b, at_b), (u, period) = *((delays[j], rows[j][1] + 1) for j in (k - 1, k)), orbits[k]
    while abs(b - a) > 1e-7:
        a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
        u, period = solver.correct(u, period, b)
        at_b = solver.multipliers(u, period, b)[0].real + 1
    return np.array(rows), b
