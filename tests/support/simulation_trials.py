"""Random models, each simulated as drawn and again in disguise. The two results must be the same.

A disguise gives time and each state another unit (over 24 decades), moves the states' zeros, shuffles states and
terms, and adds a large state that is coupled to nothing.
"""

from types import SimpleNamespace

import numpy as np

import dde_sweep
from dde_sweep import Status
from dde_sweep.status import Attractor

END, SAMPLES = 240.0, 961
ACCURACY = 1e-4  # of a state's range, over a whole run


def draw_network(random):
    """Neurons with delays of every kind. Some start at rest, and some from a narrow pulse."""
    n = int(random.integers(1, 4))
    rates, history = [], []
    for i in range(n):
        terms = [f"-{random.uniform(0.3, 1.5)}*<{i}>"]
        if random.random() < 0.5:
            terms.append(f"{random.normal(0, 0.3)}")
        for j in {(i + 1) % n, int(random.integers(n))}:
            read = random.choice([f"tanh(<{j}@{random.uniform(0.2, 4)}>)", f"conv(g, tanh(<{j}>))"], p=[0.7, 0.3])
            terms.append(f"{random.normal(-0.7, 1.5)}*{read}")
        rates.append(terms)
        pulse = f"max(0, 3 - {10 ** random.uniform(1, 3)}*abs(T + {random.uniform(0.05, 0.2)}))"
        wave = f"sin({random.uniform(0.5, 3)}*T + 1)"
        history.append(random.choice([f"{random.normal()}", wave, pulse, "0"][: 4 if i else 2]))
    return rates, history, True


def draw_population(random):
    """Hutchinson's equation, with troughs up to sixty decades deep, and a state that lives off it."""
    r = random.uniform(1, 5)
    rates = [[f"{r}*<0>", f"-{r}*<0>*<0@1>"], [f"<0@{random.uniform(0.1, 3)}>", f"-{random.uniform(0.5, 3)}*<1>"]]
    return rates, [f"{random.uniform(0.1, 0.9)}", "0"], r < 2.5  # a deep trough cannot be written on an offset


def draw_kernel(random):
    start, length, shape = random.uniform(0, 2), random.uniform(0.1, 2), float(random.choice([1, 3, 4.5]))
    if random.random() < 0.5:
        return lambda second: {"type": "uniform", "from": start * second, "to": (start + length) * second}
    return lambda second: {"type": "gamma", "shape": shape, "mean": length * second}


def written(model, kernel, second, units, offsets, random=None):
    """The config in which state i is offsets[i] + units[i] × the drawn one, and time is `second` × the drawn time."""
    rates, history, _ = model

    def shuffled(items):
        return [items[k] for k in random.permutation(len(items))] if random else items

    def in_units(term):
        before, *reads = term.split("<")
        for read in reads:
            inside, after = read.split(">")
            i, _, delay = inside.partition("@")
            past = f"(t - {float(delay) * second})" if delay else ""
            before += f"((x{i}{past} - ({offsets[int(i)]}))/{units[int(i)]}){after}"
        return f"({before})"

    equations = {
        f"x{i}": f"{units[i] / second}*({' + '.join(map(in_units, shuffled(rates[i])))})"
        for i in shuffled(range(len(rates)))
    }
    start = {
        f"x{i}": f"{offsets[i]} + {units[i]}*({value.replace('T', f'(t/{second})')})" for i, value in enumerate(history)
    }
    if random:
        size = 10 ** random.uniform(10, 40)
        equations["large"], start["large"] = f"({size} - large)/{second}", size * float(random.choice([0, 1]))
    settings = {"time": END * second, "samples": SAMPLES, "histories": [start]}
    return {"model": {"equations": equations}, "kernels": {"g": kernel(second)}, "simulate": settings}


def outcome(config, second, units, offsets):
    """In the units in which the model was drawn."""
    order = [list(config["model"]["equations"]).index(f"x{i}") for i in range(len(units))]
    with dde_sweep.run_simulation(config, threads=1, quiet=True) as result:
        return SimpleNamespace(
            status=Status(result["status"][0]),
            attractor=Attractor(result["attractor"][0]),
            amplitude=result["amplitude"][0, order] / units,
            mean=(result["mean"][0, order] - offsets) / units,
            period=result["period"][0, order] / second,
            trajectory=(result["trajectory"][0][:, order] - offsets) / units,
        )


def trial(seed) -> list[str]:
    random = np.random.default_rng(seed)
    model, kernel = (draw_population if seed % 4 == 3 else draw_network)(random), draw_kernel(random)
    n = len(model[0])
    plain, second = (1.0, [1.0] * n, [0.0] * n), float(10 ** random.uniform(-12, 12))
    units = 10 ** random.uniform(-12, 12, n)
    offsets = units * random.choice([-1, 0, 1], n) * 10 ** random.uniform(0, 4, n) * model[2]
    disguise = second, units.tolist(), offsets.tolist()
    config = written(model, kernel, *plain)
    a, b = outcome(config, *plain), outcome(written(model, kernel, *disguise, random), *disguise)

    # Chaos magnifies any difference. Another tolerance shows for how long two runs can be expected to agree.
    config["simulate"]["tolerance"] = 3e-8
    extent = np.ptp(a.trajectory, axis=0)
    parted = (abs(outcome(config, *plain).trajectory - a.trajectory) > ACCURACY / 10 * extent).any(axis=1)
    shared = max(int(parted.argmax()), SAMPLES // 20) if parted.any() else SAMPLES
    is_same = {
        "status": a.status == b.status == Status.VERIFIED,
        "trajectory": (abs(a.trajectory - b.trajectory)[:shared] <= ACCURACY * extent).all(),
    }
    if not any(offsets) and seed % 4 == 3:
        is_same["trough"] = np.allclose(a.trajectory[:, 0], b.trajectory[:, 0], rtol=1e-2, atol=0)
    if shared == SAMPLES or seed % 4 == 3:
        is_same["attractor"] = a.attractor == b.attractor
        is_same["amplitude"] = (abs(a.amplitude - b.amplitude) <= ACCURACY * extent).all()
        is_same["mean"] = (abs(a.mean - b.mean) <= ACCURACY * extent).all()
        is_same["period"] = np.allclose(a.period, b.period, rtol=ACCURACY, atol=0, equal_nan=True)
    shown = ("status", "attractor", "amplitude", "mean", "period")
    return [
        f"seed {seed}: {name} differs" + (f": {getattr(a, name)!r} and {getattr(b, name)!r}" if name in shown else "")
        for name, holds in is_same.items()
        if not holds
    ]
