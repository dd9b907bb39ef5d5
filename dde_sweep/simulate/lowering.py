"""A model's equations and histories as tapes, with every node of a network written out."""

import numpy as np
import sympy as sp

from ..config import Config, limits
from ..config.objects import RandomHistories
from ..errors import InputError
from ..model.symbolic.algebra import TIME, Sym, number, to_sympy
from ..model.symbolic.atoms import KernelValues, Validity
from ..model.symbolic.field import Coupled, Field, Filtered, Past
from ..model.symbolic.tapes import Specialiser, Tape


class Lowered:
    def __init__(self, config: Config) -> None:
        field, self.fixed = Field(config), {sp.Symbol(name): value for name, value in config.parameters.items()}
        weights, width = field.network.weights if field.network else None, len(field.states)
        self.nodes = 1 if weights is None else weights.shape[0]
        if self.nodes * width > limits.STATES:
            raise InputError(
                f"{self.nodes * width:,} states are too many to simulate; the limit is {limits.STATES:,}.",
                config.simulation.place,
            )
        nodes, put_in = range(self.nodes), Specialiser(self.fixed)
        self.names = [name if weights is None else f"{name}[{i + 1}]" for i in nodes for name in field.states]

        local: list[dict[Sym, Sym]] = [{} for _ in nodes]  # what each tap is at each node
        pasts: list[tuple[Sym, int, Sym]] = []
        filters = []
        for symbol, tap in field.taps.items():
            inners = [] if isinstance(tap, Past) else [put_in(tap.inner).xreplace(local[i]) for i in nodes]
            for i in nodes:
                if isinstance(tap, Coupled):
                    assert weights is not None
                    heard = range(*weights.indptr[i : i + 2])
                    local[i][symbol] = sp.Add(*(number(weights.data[k]) * inners[weights.indices[k]] for k in heard))
                    continue
                local[i][symbol] = own = sp.Symbol(f"{symbol}:{i:05}")
                if isinstance(tap, Filtered):
                    filters.append((own, tap.atom, inners[i]))
                else:
                    pasts.append((own, i * width + tap.state, tap.delay))
        rates = [put_in(rate).xreplace(local[i]) for i in nodes for rate in field.rates]
        self.taps = len(pasts) + len(filters)
        self.field = Tape([*rates, *(inner for _, _, inner in filters)], [tap[0] for tap in (*pasts, *filters)])
        self.past_states, self.delays = [state for _, state, _ in pasts], Tape([delay for _, _, delay in pasts])
        self.kernels = KernelValues(list(dict.fromkeys(atom for _, atom, _ in filters)))
        self.filter_atoms = [self.kernels.atoms.index(atom) for _, atom, _ in filters]
        self.validity = Validity(field.rules)
        histories = self._histories(config, field.states)
        self.histories = [Tape(history, [TIME]) for history in histories]
        self.is_constant = [not any(value.has(TIME) for value in history) for history in histories]

    def _histories(self, config: Config, states: list[str]) -> list[list[Sym]]:
        def written_out(values: dict) -> list[Sym]:
            given = [[to_sympy(expr) for expr in values.get(name, ())] or [sp.S.Zero] for name in states]
            return [own[node % len(own)] for node in range(self.nodes) for own in given]

        histories = []
        for item in config.simulation.histories:
            if isinstance(item, RandomHistories):
                draws = np.random.default_rng(item.seed).uniform(item.low, item.high, (item.count, len(self.names)))
                histories += [list(map(number, row)) for row in draws]
            else:
                histories.append(written_out(dict(item)))
        if not histories:  # near the equilibrium, and unlike in every state so that no symmetry holds it there
            guess = written_out(dict(config.branches[0].guess))
            histories = [[value + (value or 1) * 0.1 * (k + 1) / len(guess) for k, value in enumerate(guess)]]
        return histories
