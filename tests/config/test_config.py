"""Files as people save them, and their mistakes."""

import codecs
import json

import jsonschema
import numpy as np
import pytest
import yaml
from helpers import DATA, ROOT, assert_identical, cube

from dde_sweep import InputError, InputWarning, load_config

CLEAN = """\
title: Café
model:
  define:
    f(x): tanh(beta*x)
  equations:
    x: -x + a*f(x(t - tau)) - x^2
parameters: {a: -0.5, beta: 0.001}
grid:
  tau: {from: 0, to: 2, points: 3}
"""


def changed(old, new, text=CLEAN):
    assert old in text
    return text.replace(old, new)


@pytest.fixture(scope="module")
def expected():
    return cube(CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        changed("\n", "\r\n"),
        changed("\n", "\r"),
        changed("tau", "τ"),
        changed("t - tau", "t − 𝜏")
        .replace("tau:", "τ:")
        .replace("-0.5", "–.5")
        .replace("a*f", "a×f")
        .replace("beta*", "beta·"),
        changed("x^2", "x²"),
        changed("x^2", "x**2"),
        changed("0.001", "1e-3"),
        changed("0.001", "1 × 10⁻³"),
        changed("points: 3", "points: 03").replace("to: 2", "to: 4/2"),
        changed("beta", "on").replace("tau", "no"),
        changed("beta", "lambda").replace("tau", "E"),
        changed("model", "Model").replace("points", "POINTS").replace("grid", "Grid"),
        changed("  ", "\u00a0\u00a0"),
        changed("    x: ", "    dx/dt: "),
        changed("a*f(x(t - tau))", "a*[f(x(t - tau))]"),
        changed("{from: 0, to: 2, points: 3}", "[min(0, 1), 1, max(2, 1)]"),
        changed("{a: -0.5,", "{<<: {a: 7}, a: -b/2, b: 1,"),
        "---\n" + CLEAN + "...\n",
    ],
    ids=lambda _: "",
)
def test_same_result_however_it_is_saved(write, expected, content):
    found = cube(load_config(write("c.yaml", content)))
    assert (abs(found.max_real - expected.max_real) < 1e-13).all()


def test_code_page_is_read_with_a_warning(write, expected):
    with pytest.warns(InputWarning, match="Windows-1252"):
        config = load_config(write("c.yaml", changed("-0.5", "–0.5").replace("a*f", "a×f").encode("cp1252")))
    assert config.title == "Café"
    assert_identical(cube(config), expected)


def table(write, content):
    write("d.csv", content)
    text = "model: {equations: {x: -conv(g, x)}}\nkernels: {g: {type: table, file: d.csv}}"
    return load_config(write("c.yaml", text)).kernels["g"].points


@pytest.mark.parametrize(
    "content",
    [
        "0.5,0\n1,8.25\n3,0",
        "delay,density\r\n0.5,0\r\n\r\n1, 8.25\r\n3,0\r\n,\r\n".encode("utf-16"),
        "Measured delays, run 3\n\ndelay;density\n0,5;0\n1;8,25\n3;0\n",
        'sep=,\n"0,5","0"\n"1","8,25"\n"3","0"\n',
        "# a comment\nτ\tg\n5e-1\t0\n1\t8.25\n3\t0\n",
        "  0.5   0\n  1     8.25\n  3     0\n",
        "title,,\n,delay,density\n,0.5,0\n,1,8.25\n,3,0\n",
        "3,0\n1,8.25\n.5,0\n",
        "Density,note,Delay (ms)\n0,a,0.5\n8.25,b,1\n0,c,3\n",
    ],
    ids=range(9),
)
def test_tables(write, content):
    assert table(write, content) == ((0.5, 0), (1, 8.25), (3, 0))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("0.5,O\n1,8\n3,0", r"d.csv:1: 'O' is not a number"),
        ("#N/A,0\n1,8\n3,0", r"d.csv:1: '#N/A' is not a number"),
        ("0,0\n1,(8)\n3,0", r"d.csv:2: .*negative number"),
        ("0;0\n1,5;8\n3.5;0", r"d.csv:2: .*decimals or thousands"),
        ("0\t0\n1,500\t8\n2,000\t0", r"d.csv:2: .*decimals or thousands"),
        ("0,0\n1,5,8\n3,0", r"d.csv:2: expected 2"),
        ("0,0\n2,8\n1,3\n3,0", r"d.csv:3: .*out of order"),
        ("delay,density\n", "no data"),
    ],
)
def test_tables_that_are_ambiguous_or_wrong(write, content, complaint):
    with pytest.raises(InputError, match=complaint):
        table(write, content)


@pytest.mark.parametrize(
    "content", ["0,1.5\n−2,0", "Weights\na;b\n0;1,5\n-2;0", ",0,1\n0,0,1.5\n1,-2,0", "a,0,1.5\nb,-2,0"]
)
def test_matrices(write, content):
    write("sub/w.csv", content)
    config = load_config(write("sub/c.yaml", "model: {network: {file: w.csv}, equations: {x: coupled(x)}}"))
    assert config.model.network.weights.toarray().tolist() == [[0, 1.5], [-2, 0]]


def test_empty_first_cell_does_not_turn_data_into_labels(write):
    write("w.csv", ",1,2\n0,0,1\n3,1,0")
    with pytest.raises(InputError, match=r"w\.csv:1: expected 3 filled cells"):
        load_config(write("c.yaml", "model: {network: {file: w.csv}, equations: {x: coupled(x)}}"))


@pytest.mark.parametrize(
    ("old", "new", "line", "fix"),
    [
        ("parameters", "paramters", 7, "Did you mean 'parameters'?"),
        ("t - tau", "t - taus", 6, "Did you mean 'tau'?"),
        ("tanh", "tahn", 4, "Did you mean"),
        ("beta: 0.001", "beta: 0.001, a: 2", 7, "'a' is repeated"),
        ("grid:", "Title: again\ngrid:", 8, "given twice"),
        ("x^2", "2x", 6, "Write 2*x"),
        ("a*f(x(t - tau))", "a(x + x(t - tau))", 6, "Write a*(...)"),
        ("x^2", "x(1 - x)", 6, "Write x*(...)"),
        ("x^2", "(x", 6, "')' should come"),
        ("    x: -x", "\tx: -x", 6, "tab"),
        ("x: -x", "x: - x", 6, "Remove the space"),
        ("Café", "Map: the first", 1, "in quotes"),
        ("{from: 0, to: 2, points: 3}", "0:1:0.1", 9, "{from: 0, to: 1, points: 11}"),
        ("{from: 0, to: 2, points: 3}", "[0,5, 1,5]", 9, "point for decimals"),
        ("points: 3", "points: 0", 9, "from 1 to"),
        ("points: 3", "points:3", 9, "space after the colon"),
        ("points: 3", "points: 3, scale: log", 9, "cannot reach or cross zero"),
        ("-0.5", "-0,5", 7, "decimals with a point"),
        ("-0.5", "1/0", 7, "no finite value"),
        ("x^2", "conv(g, x)", 6, "Add it under 'kernels'"),
        ("tanh(beta*x)", "h(x)\n    h(x): f(x)", 4, "f → h → f"),
        ("-0.5, beta: 0.001", "beta, beta: a", 7, "circular"),
        ("  tau: {", "  status: [1]\n  tau: {", 9, "Rename the parameter"),
        ("{a:", "{x: 1, a:", 7, "already a state"),
        ("x^2", "x''(t - tau)", 6, "advanced"),
        ("x^2", "diff(x(t - tau), t)", 6, "written x'"),
        ("x^2", "x(t + 1 - x)", 6, "negative at the equilibrium"),
        ("x^2", "cos(t)*x", 6, "add 'period'"),
        ("x^2", "x(t - 2 - sin(t))", 6, "add 'period'"),
        ("x^2", "coupled(x)", 6, "network"),
        ("x^2", "1j*x", 6, "must be real"),
        ("x^2", "__import__('os').system('touch hacked')", 6, "should come"),
    ],
)
def test_mistakes(cli, write, old, new, line, fix):
    said = cli("run", write("c.yaml", changed(old, new)).name, expect=2).err
    errors = [text for text in said.splitlines() if not text.startswith("Warning")]
    assert len(errors) == 1 and errors[0].startswith(f"Error: c.yaml:{line}: ") and fix in said, said


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        ("s + 0.5*s^2*exp(-s) + 1", "advanced"),
        ("s + 1/sqrt(1 + s)", "quasi-polynomial"),
        ("s + exp(s)", "advanced"),
        ("exp(-s) + 1", "needs a power"),
    ],
)
def test_characteristic_functions_that_are_not_retarded(function, complaint):
    with pytest.raises(InputError, match=complaint):
        cube({"model": {"characteristic": function}})


def test_characteristic_function_as_written():
    found = cube({"model": {"characteristic": "2*(s + 3)^2*(s*exp(s) + k)"}, "grid": {"k": ["pi/2"]}})
    assert (found.status, found.max_real, found.root_frequency) == (
        1,
        pytest.approx(0, abs=1e-12),
        pytest.approx(np.pi / 2),
    )


def test_unused_axis_gets_a_warning(cli, write):
    assert (
        "c.yaml:9: the model never uses the axis 'b'"
        in cli("check", write("c.yaml", changed("grid:", "grid:\n  b: [1, 2]"))).err
    )


def test_built_in_models_can_be_overridden():
    for change in ({"parameters": {"n": 4}}, {"network": {"nodes": 4}}):
        assert load_config({"model": "ring"} | change).model.network.weights.shape == (4, 4)
    assert load_config({"model": "ring"}, {"n": 9}).model.network.weights.shape == (9, 9)
    with pytest.raises(InputError, match=r"no parameter 'alfa'\. Did you mean 'alpha'"):
        load_config({"model": "ring", "parameters": {"alfa": 1}})


def test_error_in_a_model_file_names_that_file(write):
    write("m.yaml", "equations:\n  x: -x + y\n")
    with pytest.raises(InputError, match=r"m.yaml:2: unknown name 'y'"):
        load_config(write("c.yaml", "model: m.yaml"))


def test_shorthands_of_time_and_of_states():
    plain = cube({"model": {"equations": {"x": "-x - 2*x(t - 3)", "y": "x - y"}}})
    for define, rate in (
        ({"u": "2*x(t - 1)"}, "u(t - 2)"),
        ({"u(t)": "x(t - 1)"}, "2*u(t - 2)"),
        ({"late(z, d)": "z(t - d)"}, "late(2*x, 3)"),
    ):
        assert (
            cube({"model": {"define": define, "equations": {"x": f"-x - {rate}", "y": "x - y"}}}).max_real
            == plain.max_real
        )


def test_schema_accepts_every_config_and_refuses_mistakes(cli):
    schema = json.loads(cli("schema").out)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in [
        *(ROOT / "configs").glob("*.yaml"),
        *(ROOT / "dde_sweep/builtin").glob("*.yaml"),
        *DATA.rglob("*.yaml"),
    ]:
        validator.validate(yaml.safe_load(path.read_text("utf-8")))
    for mistake in (
        changed("points", "pts"),
        CLEAN + "kernels: {g: {type: delta, rate: 1}}",
        CLEAN + "solver: {method: fast}",
    ):
        assert not validator.is_valid(yaml.safe_load(mistake))
