"""An SBML model → differential equations.

A kinetic law v is an amount per time, and a species' id is its concentration unless it has only substance units. So
dx/dt = c Σ n v / V, with the conversion factor c, the stoichiometries n and the compartment's size V. Where V varies,
the state is the amount, and the id is a shorthand for amount / V.
"""

from collections import defaultdict

import libsbml
import numpy as np

from ....errors import InputError, Place
from ... import limits
from ...expressions.tree import Expr, Kind, calculate
from .formulas import ONE, ZERO, at_time, check_size, derivative, name, negative, product, reciprocal, total
from .sbml_parts import Flux, Parts
from .translation import Formula, Translation, fresh, warn


def read_sbml(document: libsbml.SBMLDocument, source: str) -> Translation:
    model = document.getModel()
    translation = Translation(Place(source), " ".join((model.getName() or model.getId()).split()))
    _Equations(Parts(model, translation), translation).write()
    return translation


class _Equations:
    def __init__(self, parts: Parts, model: Translation) -> None:
        self.parts, self.model = parts, model
        self.fluxes = {key: fluxes for key, fluxes in parts.fluxes.items() if _net(fluxes) != {}}
        self.rules = parts.rules | parts.laws
        self.varying = self.find_varying()
        self.given = {item.getId(): found for item in parts.quantities if (found := self.given_value(item))}
        self.pasts: dict[str, Expr] = {}
        self.amounts: dict[str, str] = {}  # the name of the amount of each species whose compartment varies

    def size_of(self, species: libsbml.Species) -> Expr:
        """What the amount is divided by to give the value of the species' id."""
        return ONE if species.getHasOnlySubstanceUnits() else self.volume(species)

    def volume(self, species: libsbml.Species) -> Expr:
        compartment = self.parts.model.getCompartment(species.getCompartment())
        if compartment is None:
            self.parts.fail(species, f"there is no compartment '{species.getCompartment()[:60]}'. Correct it.")
        is_point = compartment.getSpatialDimensionsAsDouble() == 0 and not compartment.isSetSize()
        return ONE if is_point else name(compartment.getId())

    def find_varying(self) -> set[str]:
        """The ids whose values change with time. Time itself has the empty label."""
        users = defaultdict(list)
        for key, formula in (self.rules | self.parts.functions).items():
            labels = formula.expr.labels(Kind.NAME) - set(formula.arguments)
            for label in labels | formula.expr.labels(Kind.TIME):
                users[label].append(key)
        for key, species in self.parts.species.items():
            if key not in self.rules and (size := self.size_of(species)) != ONE:
                users[size.label].append(key)
        found, pending = set(), ["", *self.parts.rates, *self.fluxes]
        while pending:
            if (key := pending.pop()) not in found:
                found.add(key)
                pending += users[key]
        return found

    def given_value(self, item: libsbml.SBase) -> Formula | None:
        """The value at the start, which may be written in terms of other ids."""
        key, parts = item.getId(), self.parts
        if key in self.rules or key in parts.initial:
            return self.rules.get(key) or parts.initial[key]
        expr = None
        if isinstance(item, libsbml.Species):
            size = self.size_of(item)
            if item.isSetInitialAmount():
                amount = parts.number(item, item.getInitialAmount())
                expr = amount if size == ONE or amount == ZERO else product(amount, reciprocal(size))
            elif item.isSetInitialConcentration():
                volume = self.volume(item) if size == ONE else ONE
                expr = product(parts.number(item, item.getInitialConcentration()), volume)
        elif isinstance(item, libsbml.Compartment):
            has_size = item.isSetSize() or item.getLevel() == 1
            if not has_size and item.getSpatialDimensionsAsDouble() != 0:
                warn(f"the compartment '{key}' has no size, so it is taken as 1.", parts.place(item))
            expr = parts.number(item, item.getSize()) if has_size else ONE
        elif isinstance(item, libsbml.Parameter):
            expr = parts.number(item, item.getValue()) if item.isSetValue() else None
        elif item.getLevel() > 2:
            expr = parts.number(item, item.getStoichiometry())
        return None if expr is None else Formula(expr, parts.place(item))

    def past(self, expr: Expr, place: Place, depth: int = 0) -> Expr:
        """Its value for t ≤ 0, in terms of t and parameters. SBML holds initial assignments in force until t = 0."""
        if depth > 2 * limits.EXPRESSION_DEPTH:
            raise InputError("the initial values here are circular, or nested too deeply. Give plain numbers.", place)
        if expr.kind == Kind.DERIVATIVE:
            raise InputError("rateOf() in an initial value cannot be carried over. Write the rate out.", place)
        if expr.kind == Kind.NAME and expr.label in self.varying and expr.label not in self.parts.functions:
            if expr.label not in self.pasts:
                given = self.given.get(expr.label) or self.rules.get(expr.label)
                if given is None:
                    raise InputError(f"'{expr.label}' has no initial value. Give it one.", place)
                self.pasts[expr.label] = self.past(given.expr, given.place, depth + 1)
            return self.pasts[expr.label]
        operands = tuple(self.past(operand, place, depth + 1) for operand in expr.operands)
        found = Expr(expr.kind, operands, expr.label, expr.value)
        check_size(found.size, found.depth, place)
        if expr.kind == Kind.CALL and expr.label == "delay":
            found = at_time(operands[0], total(Expr(Kind.TIME), negative(operands[1])))
            check_size(found.size, found.depth, place)
        return found

    def start(self, expr: Expr, place: Place) -> Formula:
        return self.model.formula(at_time(self.past(expr, place), ZERO), place)

    def add_state(self, key: str, rate: Formula, value: Expr, place: Place) -> None:
        self.model.rates[key] = rate
        self.model.history[key] = self.model.formula(self.past(value, place), place)
        self.model.guess[key] = self.start(value, place)
        if len(self.model.rates) > limits.STATES:
            raise InputError(f"there are more than the limit of {limits.STATES:,} equations.", place)

    def write(self) -> None:
        parts, model = self.parts, self.model
        model.shorthands |= parts.functions
        for item in sorted(parts.quantities, key=lambda item: not isinstance(item, libsbml.Species)):
            key, place = item.getId(), parts.place(item)
            if key in parts.rules:
                (model.shorthands if key in self.varying else model.parameters)[key] = parts.rules[key]
            elif key in parts.rates:
                self.add_state(key, parts.rates[key], name(key), place)
            elif key in self.varying:
                self.add_species(item, place)
            elif key in self.given:  # a config may supply one that has no value
                model.parameters[key] = self.start(*self.given[key][:2])
        model.shorthands |= parts.laws
        model.parameters |= parts.locals
        for formulas in (model.parameters, model.shorthands, model.rates):
            formulas |= {key: self.with_rates(f) for key, f in formulas.items() if f.expr.labels(Kind.DERIVATIVE)}
        self.warn_of_totals()

    def with_rates(self, formula: Formula) -> Formula:
        """rateOf(x) is x′ for a state, 0 for a constant, and (n′ − x V′)/V for a concentration x = n/V."""

        def rate(key: str) -> Expr:
            if key in formula.arguments or (key in self.varying and key in self.rules):
                message = f"rateOf({key}) cannot be carried over, since '{key}' is no state. Write its rate out."
                raise InputError(message, formula.place)
            if key not in self.amounts:
                return derivative(key) if key in self.model.rates else ZERO
            size = self.size_of(self.parts.species[key])
            dilution = negative(product(name(key), rate(size.label)))
            return product(total(rate(self.amounts[key]), dilution), reciprocal(size))

        expr = formula.expr.replaced(lambda part: rate(part.label) if part.kind == Kind.DERIVATIVE else None)
        return self.model.formula(expr, formula.place, formula.arguments)

    def add_species(self, species: libsbml.Species, place: Place) -> None:
        key, size, model = species.getId(), self.size_of(species), self.model
        value = name(key)
        if size != ONE and size.label in self.varying:
            key, value = fresh(f"{key}_amount", self.parts.taken), product(value, size)
            model.shorthands[species.getId()] = model.formula(product(name(key), reciprocal(size)), place)
            self.amounts[species.getId()], size = key, ONE
        if species.getId() not in self.fluxes:
            model.parameters[key] = self.start(value, place)
            return
        terms = [
            negative(product(*count.operands, name(law))) if count.kind == Kind.NEGATIVE else product(count, name(law))
            for count, law in self.fluxes[species.getId()]
        ]
        factor = species.getConversionFactor() or self.parts.model.getConversionFactor()
        if factor and factor not in self.parts.symbols:
            self.parts.fail(species, f"the conversion factor '{factor[:60]}' is not a parameter. Correct it.")
        rate = product(name(factor) if factor else ONE, total(*terms), ONE if size == ONE else reciprocal(size))
        self.add_state(key, model.formula(rate, place), value, place)

    def warn_of_totals(self) -> None:
        """A left null vector of the stoichiometry is a conserved total, which puts a root at zero."""
        nets = {key: net for key, fluxes in self.fluxes.items() if (net := _net(fluxes))}
        laws = sorted({law for net in nets.values() for law in net})
        if not nets or len(nets) * len(laws) > limits.TOTAL_NODES:
            return
        matrix = np.array([[net.get(law, 0.0) for law in laws] for net in nets.values()])
        vectors, values, _ = np.linalg.svd(matrix / np.abs(matrix).max(1, keepdims=True), full_matrices=False)
        rank = int((values > 1e-12 * values[0]).sum())
        if rank < len(nets):
            outside = 1 - (vectors[:, :rank] ** 2).sum(1)
            names = [key for key, share in zip(nets, outside, strict=True) if share > 1e-9]
            warn(
                f"the reactions conserve {len(nets) - rank} total(s) of {', '.join(names[:12])}"
                f"{', ...' * (len(names) > 12)}. Each gives a root at zero, and an equilibrium need not keep its "
                "initial value. For a stability map, convert the file and define one species by each total.",
                self.model.place,
            )


def _net(fluxes: list[Flux]) -> dict[str, float] | None:
    """The stoichiometries that do not cancel, if all are plain numbers."""
    net: dict[str, float] = defaultdict(float)
    for count, law in fluxes:
        if any(part.kind in (Kind.NAME, Kind.TIME, Kind.CALL) for part in count.walk()):
            return None
        net[law] += calculate(count, {}).real
    return {law: value for law, value in net.items() if value} if np.isfinite(list(net.values())).all() else None
