"""The parts of an SBML model, as formulas under their ids."""

import math
from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterable
from typing import NoReturn

import libsbml

from ....errors import InputError, Place
from ...expressions.tree import Expr, number
from .formulas import ONE, name, negative, product, reciprocal
from .mathml import MathReader, children
from .translation import Formula, Translation, fresh, warn

Flux = tuple[Expr, str]  # a signed stoichiometry, and its reaction


class Parts:
    def __init__(self, model: libsbml.Model, translation: Translation) -> None:
        self.model, self.translation = model, translation
        self.refuse_others()
        reactions = list(model.getListOfReactions())
        references = [r for reaction in reactions for r in _references(reaction) if r.isSetId()]
        kinds = model.getListOfParameters(), model.getListOfCompartments(), model.getListOfSpecies(), references
        self.quantities = [element for kind in kinds for element in kind]
        self.taken: set[str] = set()
        for element in [*self.quantities, *reactions, *model.getListOfFunctionDefinitions()]:
            if not element.getId() or element.getId() in self.taken:
                self.fail(element, f"the id '{element.getId()}' is empty or is used twice. Give each part its own.")
            self.taken.add(element.getId())
        self.symbols = {element.getId(): element.getId() for element in [*self.quantities, *reactions]}
        self.arities = {item.getId(): item.getNumArguments() for item in model.getListOfFunctionDefinitions()}
        self.functions = {item.getId(): self.function(item) for item in model.getListOfFunctionDefinitions()}
        rules = list(model.getListOfRules())
        self.assigned(rules)  # no variable may have one of each kind
        self.rates = self.formulas(rule for rule in rules if rule.isRate())
        self.rules = self.formulas(rule for rule in rules if not rule.isRate())
        self.initial = self.formulas(model.getListOfInitialAssignments())
        self.locals: dict[str, Formula] = {}
        self.fluxes: dict[str, list[Flux]] = defaultdict(list)  # by species
        self.species = {species.getId(): species for species in model.getListOfSpecies()}
        uses = Counter([*self.taken, *(item.getId() for reaction in reactions for item in _locals(reaction))])
        self.taken |= uses.keys()
        self.laws = {reaction.getId(): self.reaction(reaction, uses) for reaction in reactions}

    def place(self, element: libsbml.SBase) -> Place:
        return Place(self.translation.place.source, element.getLine() or None)

    def fail(self, element: libsbml.SBase, message: str) -> NoReturn:
        raise InputError(message, self.place(element))

    def refuse_others(self) -> None:
        def called(element: libsbml.SBase) -> str:
            return f" '{label[:60]}'" if (label := element.getIdAttribute() or element.getName()) else ""

        for event in self.model.getListOfEvents():
            self.fail(event, f"the event{called(event)} cannot be carried over. Remove it.")
        for rule in (rule for rule in self.model.getListOfRules() if rule.isAlgebraic()):
            self.fail(rule, f"the algebraic rule{called(rule)} cannot be carried over. Make it an assignment rule.")
        for reaction in self.model.getListOfReactions():
            if reaction.isSetFast() and reaction.getFast():
                self.fail(reaction, f"the fast reaction '{reaction.getId()}' cannot be carried over. Give it a rate.")
            if not reaction.isSetKineticLaw():
                self.fail(reaction, f"the reaction '{reaction.getId()}' has no kinetic law. Give it one.")
        for constraint in self.model.getListOfConstraints():
            warn("this constraint is not checked; it does not change the equations.", self.place(constraint))

    def math(self, element: libsbml.SBase, local: dict[str, str] | None = None) -> Formula:
        reader = MathReader(ChainMap(local or {}, self.symbols), self.arities, self.place(element))
        return self.translation.formula(reader.read(element.getMath()), reader.place)

    def function(self, item: libsbml.FunctionDefinition) -> Formula:
        if item.getBody() is None:
            self.fail(item, f"the function '{item.getId()}' has no formula. Give it one.")
        arguments = tuple(child.getName() or "" for child in children(item.getMath())[:-1])
        if not all(arguments) or "distribution" in item.getAnnotationString():
            self.fail(item, f"the function '{item.getId()}' is noise, or has no plain arguments. Remove it.")
        reader = MathReader({argument: argument for argument in arguments}, self.arities, self.place(item))
        return self.translation.formula(reader.read(item.getBody()), reader.place, arguments)

    def assigned(self, elements: Iterable[libsbml.SBase]) -> dict[str, libsbml.SBase]:
        found, known = {}, {element.getId() for element in self.quantities}
        for element in elements:
            key = element.getSymbol() if isinstance(element, libsbml.InitialAssignment) else element.getVariable()
            if key in found or key not in known:
                self.fail(element, f"'{key[:60]}' is {'set twice' if key in found else 'not a variable'}. Remove this.")
            found[key] = element
        return found

    def formulas(self, elements: Iterable[libsbml.SBase]) -> dict[str, Formula]:
        return {key: self.math(element) for key, element in self.assigned(elements).items()}

    def number(self, element: libsbml.SBase, value: float) -> Expr:
        if not math.isfinite(value):
            self.fail(element, f"a value of '{element.getId() or element.getElementName()}' is missing or not finite.")
        return number(float(value))

    def reaction(self, reaction: libsbml.Reaction, uses: Counter[str]) -> Formula:
        key, local = reaction.getId(), {}
        for item in _locals(reaction):
            own = item.getId()
            local[own] = own if uses[own] == 1 else fresh(f"{key}_{own}", self.taken)
            if item.isSetValue():
                self.locals[local[own]] = self.translation.formula(self.number(item, item.getValue()), self.place(item))
        for k, reference in enumerate(_references(reaction)):
            species = self.species.get(reference.getSpecies())
            if species is None:
                self.fail(reference, f"there is no species '{reference.getSpecies()[:60]}'. Correct it.")
            if species.getBoundaryCondition() or species.getConstant():
                continue
            if species.getId() in self.rates or species.getId() in self.rules:
                self.fail(reference, f"'{species.getId()}' has both a rule and reactions. Make it a boundary species.")
            count = self.stoichiometry(reference)
            self.fluxes[species.getId()].append((negative(count) if k < reaction.getNumReactants() else count, key))
        return self.math(reaction.getKineticLaw(), local)

    def stoichiometry(self, reference: libsbml.SpeciesReference) -> Expr:
        if reference.isSetStoichiometryMath():
            return self.math(reference.getStoichiometryMath()).expr
        if reference.isSetId() and self.model.getLevel() > 2:
            return name(reference.getId())
        count, below = self.number(reference, reference.getStoichiometry()), reference.getDenominator()
        return product(count, ONE if below == 1 else reciprocal(number(float(below))))


def _references(reaction: libsbml.Reaction) -> list[libsbml.SpeciesReference]:
    return [*reaction.getListOfReactants(), *reaction.getListOfProducts()]


def _locals(reaction: libsbml.Reaction) -> list[libsbml.Parameter]:
    law = reaction.getKineticLaw()
    return list(law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())
