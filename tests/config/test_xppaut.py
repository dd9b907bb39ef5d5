"""XPPAUT's `.ode` files, and `convert`. The order of operators is that of XPPAUT 6.11."""

import math

import pytest
from helpers import assert_identical, assert_roots, cube, read
from right_sides import guess, history, rates
from scipy.special import lambertw

from dde_sweep import InputError, InputWarning, load_config

pytestmark = pytest.mark.filterwarnings("error::dde_sweep.InputWarning")

BLOWFLIES = """\
# Nicholson's blowflies
" a remark for XPPAUT's own window
PAR Tau=3, p=8
number d = .5
!half=TAU/2
births(u)=p*u*exp(-u)
adults=Births(delay(n,2*half))
dN/dt=adults-\\
   D*n   # deaths
aux logn=ln(n)
init n=2.5
@ total=200, trans=150 delay=20, meth=rk4
done
this is not read
"""


@pytest.fixture
def ode(write):
    return lambda text, **more: load_config({"model": str(write("m.ode", text)), **more})


def blowflies_root(Tau, p):
    return lambertw(0.5 * (1 - math.log(2 * p)) * Tau * math.exp(Tau / 2)) / Tau - 0.5


def test_a_file_its_conversion_and_its_result_agree(cli, write):
    model, grid = write("flies.ode", BLOWFLIES), "grid: {Tau: [1, 9], p: [6, 12]}\n"
    cli("run", write("a.yaml", "model: flies.ode\n" + grid), "--threads", 1)
    text = cli("convert", model).out
    assert "    births(u): p*u*exp(-u)\n    adults: births(N(t - 2*half))\n" in text
    model.unlink()
    assert_roots(read("a.h5"), blowflies_root)
    assert_identical(read("a.h5"), cube(write("b.yaml", text + grid)))
    assert "N(t - 2*half)" in cli("info", "a.h5", "--config").out


def test_convert_replaces_nothing_unasked(cli, write):
    model, output = write("flies.ode", BLOWFLIES), write("flies.yaml", "mine")
    assert "exists" in cli("convert", model, "-o", output, expect=2).err
    assert "the file to convert" in cli("convert", model, "-o", model, "--force", expect=2).err
    assert (output.read_text(), model.read_text()) == ("mine", BLOWFLIES)
    cli("convert", model, "-o", output, "--force")
    assert load_config(output).fingerprint == load_config({"model": str(model)}).fingerprint


def test_convert_writes_data_files_into_a_config(cli, write):
    write("a.csv", "0,1\n-1,-2\n")
    assert "- [-1, -2]" in cli("convert", write("c.yaml", "model: {linear: [{matrix: a.csv}]}")).out


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-2^2 + 2^3^2 + 2**3", 68),
        ("a - (b - x)/(a*b)/2", 2 - 2.5 / 12),
        ("a-(-b)*(-(x-1))", 3.5),
        ("log(10) + LN(10) + log10(100)", 2 * math.log(10) + 2),
        ("heav(0) + heav(-x) + sign(-a) + flr(-x) + mod(-x, a)", 0.5),
        ("if(x<1)then(a)else(b) + if((x>1)|(a==2))then(10)else(20)", 12),
        ("if(x>0&a>b)then(1)else(if(not(x))then(2)else(3))", 3),
        ("(x<1)*a + (x>=1)*b", 2),
        ("max(a, b) + atan2(1, 1)*4/pi", 4),
        ("sum(1,b)of(i'^2)", 14),
        ("f(b, a) + g(1)", 8),
        ("sin(t) + u", math.sin(1) + 3),
    ],
)
def test_formulas(ode, formula, value):
    config = ode(f"par a=2 b=3\nf(a,b)=a-b+h(b)\nh(x)=a*x\ng(T)=b*t\nu(t)=3*t\nx'={formula}")
    assert rates(config, {"x": 0.5}, t=1.0)["x"] == pytest.approx(value)


def test_comparisons_bind_first_as_in_xppaut(ode):
    with pytest.warns(InputWarning, match=r"m.ode:1: XPPAUT compares before it adds"):
        assert rates(ode("x'=5-x<1"), {"x": 0.5})["x"] == 4


def test_delays_of_states_and_of_formulas(ode):
    config = ode("par tau=2\nlate(u)=delay(u,tau+1)\nx'=delay(x,tau-1)+late(y)\ny'=delay(y,x)\n")
    assert rates(config, lambda name, t: {"x": 1, "y": 10}[name] * t, t=5.0) == {"x": 24, "y": 0}


def test_arrays(ode):
    config = ode(
        "par k[1..2]=3\nu0=0\nu[1..2]'=k[j]*u[j-1]-[j]*u[j]\n%[1..2]\nv[j]'=sum(0,1)of(shift(u1,i'))+[j*2]\n"
        "init v[j]=4\n%\nu[1..2](0)=[j]/4\n"
    )
    assert guess(config) == {"u1": 0.25, "u2": 0.5, "v1": 4, "v2": 4}
    assert rates(config, guess(config)) == {"u1": -0.25, "u2": -0.25, "v1": 2.75, "v2": 4.75}


def test_initial_values_are_the_guess_and_the_history(ode):
    config = ode("par a=3\nw'=0\nx'=0\ny'=0\nz'=0\ni X=-1\ny(0)=a*cos(t)\nz(0)=t\ninit z=2\n@ total=80,trans=60")
    assert guess(config) == history(config, 0.0) == {"w": 0, "x": -1, "y": 3, "z": 2}
    assert history(config, -1.0) == {"w": 0, "x": -1, "y": 3 * math.cos(1), "z": -1}
    assert (config.simulation.time, config.simulation.transient) == (80, 60)


def test_a_config_overrides_only_what_it_gives(ode):
    config = ode(BLOWFLIES, parameters={"p": 5}, equilibrium={"at": {"Tau": 1}}, simulate={"time": 10})
    assert (config.parameters["p"], config.simulation.time) == (5, 10)
    assert guess(config) == history(config, -1.0) == {"N": 2.5}
    assert guess(ode(BLOWFLIES, equilibrium={"guess": {"N": 1}})) == {"N": 1}
    with pytest.raises(InputError, match=r"no parameter 'tau'.*'Tau'"):
        ode(BLOWFLIES, parameters={"tau": 1})


def test_names_that_mean_something_else_in_a_config(ode):
    with pytest.warns(InputWarning, match="'floor' has another meaning"):
        config = ode("par floor=2, dx=6, dt=3, lambda=5\n!r=dx/dt\non'=floor*flr(on)+r*lambda\naux P.E.=on^2")
    assert rates(config, {"on": 1.5}) == {"on": 12}


def test_windows_line_ends_and_marks(ode):
    assert ode(BLOWFLIES.replace("\n", " \r\n").encode("utf-16")).text == ode(BLOWFLIES).text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("global 1 x-1 {x=0}", r"an event \(global\)"),
        ("wiener w", r"noise \(wiener\) cannot be carried over: 'wiener w'"),
        ("y'=normal(0,1)", r"noise normal\(\)"),
        ("markov z 2", "a Markov process"),
        ("y'=int{exp(-t)#x}", "a Volterra term"),
        ("y(t)=int[.5]{1#x}", "a Volterra term"),
        ("0=x-1", "an algebraic equation"),
        ("solve y=1", "an algebraic equation"),
        ("y(t+1)=y/2", "a map"),
        ("@ meth=discrete", "a map"),
        ("table w w.tab", "a table"),
        ("special k=conv(even,10,2,w,x)", "an array operation"),
        ("#include other.ode", "'#include'"),
        ("y'=besselj(0,x)", r"besselj\(\)"),
        ("par a=1/3", "must be a plain number"),
        ("par X=1", "declared twice"),
        ("init y=1", "no differential equation"),
        ("y'=x+z", "unknown name 'z'"),
        ("y'=(x", r"where '\)' should come"),
        ("y'=x.real", "where an operator should come"),
        ("y[1..n]'=0", "cannot read the range"),
        ("y[1..999999999]'=0", "the limit"),
        ("y[1..3000]'=0", "the limit of 2,000 equations"),
        ("y'=" + "(" * 500 + "x" + ")" * 500, "nested deeper"),
        ("y'=sum(0,9999)of(sum(0,9999)of(shift(x,0)))", "the limit"),
        ("f(u)=f(u)", "circular"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals_give_the_line(ode, line, message):
    with pytest.raises(InputError, match=f"m.ode:3: .*{message}"):
        ode(f"# a model\nx'=-x\n{line}\n")


@pytest.mark.parametrize("line", ["set fast {x=1}", "bdry x-1", "@ fold=x", "a=b\nb=1"])
def test_what_is_left_out_or_differs_gets_a_warning(ode, line):
    with pytest.warns(InputWarning, match="m.ode:2: "):
        ode(f"x'=-x\n{line}\n")
