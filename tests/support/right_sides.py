"""The right sides of a loaded config, evaluated straight from its trees."""

from dde_sweep.config.expressions.tree import Kind, calculate, number


def value_of(expr, config, past=None, t=0.0):
    """`past(name, t)` gives a state, or with a prime after the name its derivative."""

    def known(part):
        if part.kind == Kind.AT:
            return number(value_of(part.operands[0], config, past, value_of(part.operands[1], config, past, t)))
        if part.kind in (Kind.STATE, Kind.DERIVATIVE):
            return number(past(part.label + "'" * (part.kind == Kind.DERIVATIVE), t))
        return number(t) if part.kind == Kind.TIME else None

    return calculate(expr.replaced(known), config.parameters)


def rates(config, past, t=0.0):
    """`past` may also be a dict of constant states."""
    states = past if callable(past) else lambda name, _: past[name]
    return {name: value_of(rate, config, states, t) for name, (rate, _) in config.model.rates.items()}


def guess(config):
    given = config.branches[0].guess
    return {name: value_of(given[name][0], config) if name in given else 0.0 for name in config.model.rates}


def history(config, t):
    return {name: value_of(values[0], config, t=t) for name, values in config.simulation.histories[0].items()}
