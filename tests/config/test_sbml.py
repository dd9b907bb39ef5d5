"""SBML models, against their equations worked out by hand."""

import math
import re
import sys

import libsbml
import pytest
from helpers import assert_identical, assert_roots, cube
from right_sides import guess, history, rates
from scipy.special import lambertw

from dde_sweep import InputError, InputWarning, load_config

pytestmark = pytest.mark.filterwarnings("error::dde_sweep.InputWarning")

LEVELS = [(2, 1), (2, 4), (3, 1), (3, 2)]


class Model:
    """Builds a document with libSBML. It starts with the compartment V, of size 2."""

    def __init__(self, level=(3, 2)):
        self.document = libsbml.SBMLDocument(*level)
        self.model = self.document.createModel()
        self.add("Compartment", Id="V", Size=2, Constant=False)

    def add(self, kind, math=None, to=None, **fields):
        item = getattr(to or self.model, f"create{kind}")()
        for key, value in fields.items():
            getattr(item, f"set{key}")(value)
        if math:
            item.setMath(libsbml.parseL3Formula(math))
        return item

    def species(self, name, **fields):
        usual = {"Compartment": "V", "HasOnlySubstanceUnits": False, "BoundaryCondition": False, "Constant": False}
        self.add("Species", Id=name, **(usual | fields))

    def parameter(self, name, value, rate=None):
        self.add("Parameter", Id=name, Value=value, Constant=False)
        if rate:
            self.add("RateRule", rate, Variable=name)
        return self

    def reaction(self, name, counts, law, **local):
        reaction = self.add("Reaction", Id=name, Reversible=False, Fast=False)
        for species, count in counts.items():
            kind = "Reactant" if count < 0 else "Product"
            self.add(kind, to=reaction, Species=species, Stoichiometry=abs(count), Constant=True)
        law = self.add("KineticLaw", law, reaction)
        for key, value in local.items():
            self.add("LocalParameter" if self.model.getLevel() > 2 else "Parameter", to=law, Id=key, Value=value)
        return reaction

    def text(self):
        return libsbml.writeSBMLToString(self.document)


@pytest.fixture
def load(write):
    return lambda model: load_config({"model": str(write("m.xml", model if isinstance(model, str) else model.text()))})


@pytest.mark.parametrize("level", LEVELS)
def test_a_delayed_repressor_and_its_conversion(cli, write, level):
    model = Model(level)
    model.species("P", InitialAmount=2.4)
    model.add("FunctionDefinition", "lambda(u, n, 2/(1 + u^n))", Id="hill")
    model.reaction("made", {"P": 1}, "V*hill(delay(P, tau), n)", tau=1, n=2)
    model.reaction("lost", {"P": -1}, "V*P")
    write("m.xml", model.text())
    grid = "grid: {tau: [0.5, 4], n: [2, 6]}\n"
    found = cube(write("a.yaml", "model: m.xml\n" + grid))
    assert_roots(found, lambda tau, n: lambertw(-n / 2 * tau * math.exp(tau)) / tau - 1)
    assert_identical(found, cube(write("b.yaml", cli("convert", "m.xml").out + grid)))


@pytest.mark.parametrize("level", LEVELS)
def test_amounts_concentrations_and_local_parameters(load, level):
    model = Model(level).parameter("k", 100)
    model.add("Compartment", Id="W", Size=0.25, Constant=True)
    model.species("S", InitialConcentration=4, BoundaryCondition=True)
    model.species("A", InitialAmount=3)
    model.species("B", InitialConcentration=5, Compartment="W")
    model.species("C", InitialConcentration=7, HasOnlySubstanceUnits=True)
    model.reaction("r1", {"S": -1, "A": 2}, "k*S", k=0.5)
    model.reaction("r2", {"A": -1, "B": 3, "C": 1}, "own*A", own=4)
    model.reaction("r3", {"C": -1.5}, "C/k")
    config = load(model)
    assert guess(config) == {"A": 1.5, "B": 5, "C": 14}
    assert rates(config, guess(config)) == pytest.approx({"A": (2 * 2 - 6) / 2, "B": 3 * 6 / 0.25, "C": 6 - 0.21})
    assert config.parameters == {"S": 4, "k": 100, "V": 2, "W": 0.25, "r1_k": 0.5, "own": 4}


def test_a_growing_compartment_dilutes(load):
    model = Model().parameter("y", 0, "rateOf(A) + rateOf(S)")
    model.add("RateRule", "V/2", Variable="V")
    model.species("A", InitialConcentration=3)
    model.species("S", InitialConcentration=5, BoundaryCondition=True)
    model.reaction("r", {"S": -1, "A": 1}, "S*A")
    config = load(model)
    assert guess(config) == {"A_amount": 6, "y": 0, "V": 2}
    a, s = 6 / 4, 10 / 4
    expected = {"A_amount": s * a, "V": 2, "y": s * a / 4 - a / 2 - s / 2}
    assert rates(config, {"A_amount": 6, "y": 0, "V": 4}) == pytest.approx(expected)


def test_rules_and_initial_assignments(load):
    model = Model().parameter("q", 3).parameter("p", 0).parameter("y", 0).parameter("x0", 0).parameter("x", 0, "y - x0")
    model.add("InitialAssignment", "2*q", Symbol="p")
    model.add("InitialAssignment", "p + time", Symbol="x")
    model.add("InitialAssignment", "x", Symbol="x0")
    model.add("AssignmentRule", "p*x^2", Variable="y")
    config = load(model)
    assert (guess(config), history(config, -1.0), rates(config, {"x": 2})) == ({"x": 6}, {"x": 5}, {"x": 18})
    assert guess(load_config({"model": "m.xml"}, {"q": 1})) == {"x": 2}


@pytest.mark.parametrize("level", [(2, 4), (3, 1)])
def test_stoichiometry_that_varies(load, level):
    model = Model(level).parameter("c", 10)
    model.species("A", InitialConcentration=3)
    reference = model.reaction("r", {"A": -1}, "A").getReactant(0)
    if level[0] == 2:
        model.add("StoichiometryMath", "c*(1 + A)", reference)
    else:
        reference.setId("n")
        model.add("AssignmentRule", "1 + A", Variable="n")
        model.model.setConversionFactor("c")
    assert rates(load(model), {"A": 3}) == {"A": -60}


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("piecewise(1, x > 3, 2, x > 1 && time < 9, 3)", 2),
        ("piecewise(1, x > 3, 2, x <= 3) + piecewise(10, 0 < x < 1, 20)", 22),
        ("log(2, 8*x) + log10(100) + ln(exponentiale) + root(3, 4*x)", 9),
        ("sec(x) + arccoth(x)", 1 / math.cos(2) + math.atanh(0.5)),
        ("factorial(3) + ceil(x/4) + quotient(-7, x) + rem(-7, x)", 3),
        ("max(1, x, 0) + xor(true, x > 1) + !(x == 1)", 3),
        ("-x^2 - (1 - x) + (-x)^2/(x/4) + 1.5e-3", 5.0015),
        ("delay(x*time, 1) + delay(x, x/4)", 1 + 1.5),
        ("delay(rateOf(x), 0.5)", 15),
        (" + ".join(["x"] * 300), 600),
    ],
    ids=lambda text: str(text)[:24],
)
def test_formulas(load, formula, value):
    config = load(Model().parameter("x", 0, formula))
    assert rates(config, lambda name, t: {"x": t, "x'": 10 * t}[name], t=2.0)["x"] == pytest.approx(value)


def test_an_id_that_is_a_word_of_the_notation(load):
    with pytest.warns(InputWarning, match="'t' has another meaning in a config, so it is 't_'"):
        assert rates(load(Model().parameter("t", 5).parameter("x", 0, "t*time")), {}, t=2.0) == {"x": 10}


def test_a_conserved_total_gets_a_warning(load):
    model = Model()
    for name in "ABC":
        model.species(name, InitialAmount=1)
    model.reaction("r1", {"A": -2, "B": 1}, "A - B")
    model.reaction("r2", {"C": -1}, "C")
    with pytest.warns(InputWarning, match=r"conserve 1 total\(s\) of A, B\."):
        load(model)


def event(model):
    item = model.add("Event", Id="dose", UseValuesFromTriggerTime=True)
    model.add("Trigger", "time > 1", item, Persistent=True, InitialValue=True)


@pytest.mark.parametrize(
    ("change", "tag", "message"),
    [
        (event, "<event ", "the event 'dose'"),
        (lambda model: model.add("AlgebraicRule", "x - 1"), "<algebraicRule", "the algebraic rule"),
        (lambda model: model.reaction("r", {"A": 1}, "1").setFast(True), "<reaction ", "the fast reaction 'r'"),
        (lambda model: model.reaction("r", {"A": 1}, "1").unsetKineticLaw(), "<reaction ", "no kinetic law"),
        (lambda model: model.reaction("r", {"A": 1}, "z"), "<kineticLaw", "nothing with the id 'z'"),
        (lambda model: model.add("InitialAssignment", "x", Symbol="x"), "<initialAssignment", "circular"),
    ],
)
def test_refusals_give_the_line(load, change, tag, message):
    model = Model((3, 1)).parameter("x", 1, "-x")
    model.species("A", InitialAmount=1)
    change(model)
    line = model.text().partition(tag)[0].count("\n") + 1
    with pytest.raises(InputError, match=f"m.xml:{line}: .*{message}"):
        load(model)


COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "1">]><sbml ', "entities are not expanded"),
        ("(?s)<sbml (.*)</model>", rf"<sbml {COMP} \1<comp:listOfSubmodels/></model>", "of the package 'comp'"),
        ("</sbml>", "", "not valid XML"),
        ("(?s)<sbml .*", "<html/>", "not SBML"),
        ('size="2"', 'size="two"', "not valid SBML"),
        ("<ci> x </ci>", "<apply><minus/>" * 1000 + "<ci> x </ci>" + "</apply>" * 1000, "nested deeper"),
        ("<ci> x </ci>", "<apply><plus/>" + "<ci> x </ci>" * 5000 + "</apply>", "the limit of 2,000 operands"),
    ],
    ids=lambda text: text[:16],
)
def test_text_that_is_refused(load, old, new, message):
    with pytest.raises(InputError, match=rf"m.xml:\d+: .*{message}"):
        load(re.sub(old, new, Model().parameter("x", 1, "-x").text()))


def test_a_package_that_is_only_declared_does_no_harm(load):
    text = Model((3, 1)).parameter("x", 1, "-x").text()
    assert load(text.replace("<sbml ", f"<sbml {COMP} ")).text == load(text).text


def test_the_missing_extra_is_named(load, monkeypatch):
    text = Model().parameter("x", 1, "-x").text()
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match=r"the extra 'sbml'.*pip install python-libsbml"):
        load(text)
