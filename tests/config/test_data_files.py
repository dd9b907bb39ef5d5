"""Kernel tables, matrices and edge lists: each is read rightly, or refused with its cause."""

import random
import re
import warnings

import numpy as np
import pytest
from helpers import cube

from dde_sweep import InputError, InputWarning, load_config

pytestmark = pytest.mark.filterwarnings("error::dde_sweep.InputWarning")

POINTS = ((1, 0.6), (2, 0.3), (3, 0.1))
W = [[0, 1.5, 0], [0, 0, -2], [3, 0.25, 0]]


@pytest.fixture
def table(write):
    def read(content):
        write("d.csv", content)
        config = {"model": {"equations": {"x": "-conv(g, x)"}}, "kernels": {"g": {"type": "table", "file": "d.csv"}}}
        return load_config(config).kernels["g"].points

    return read


@pytest.fixture
def weights(write):
    def read(content):
        write("w.csv", content)
        config = {"model": {"network": {"file": "w.csv"}, "equations": {"x": "coupled(x)"}}}
        return load_config(config).model.network.weights.toarray().tolist()

    return read


@pytest.fixture
def linear(write):
    """Whether files give the model that the matrices written out give."""

    def config(matrices):
        return load_config({"model": {"linear": [{"matrix": m} for m in matrices]}, "parameters": {"a": 1, "b": 2}})

    def agree(files, written):
        return config([write(f"{k}.csv", text).name for k, text in enumerate(files)]).text == config(written).text

    return agree


@pytest.mark.parametrize(
    ("delay", "density"),
    [
        ("delay", "probability"),
        ("delay_ms", "density"),
        ("Latency [ms]", "P(latency)"),
        ("lagDays", "delayProbability"),
        ("delay..ms.", "density..1.ms."),
        ("days since onset", "fraction of cases"),
        ("tau_s", "g(tau)"),
        ("kernel_delay", "delay_kernel"),
        ("Verzögerung", "Häufigkeit"),
        ("x", "y"),
        ("value", "count"),
        ("delay", "something"),
        ("onset (ms)", "height (1/ms)"),
        ("time_h", "prob_per_hour"),
    ],
)
def test_headers_in_either_order(table, delay, density):
    assert table(f"{delay},{density}\n1,0.6\n2,0.3\n3,0.1") == POINTS
    assert table(f"{density},{delay}\n0.6,1\n0.3,2\n0.1,3") == POINTS
    assert table(f";{density};{delay}\n0;0,6;1\n1;0,3;2\n2;0,1;3") == POINTS


@pytest.mark.parametrize(
    "content",
    [
        "density,delay\n1/ms,ms\n0.6,1\n0.3,2\n0.1,3",
        "Kernel, measured delays\ndelay,density\n1,0.6\n2,0.3\n3,0.1",
        "Kernel, measured delays\n1,0.6\n2,0.3\n3,0.1",
        "Kernel, measured delays\nV1,V2\n1,0.6\n2,0.3\n3,0.1",
        "# density of delays, in ms\n1,0.6\n2,0.3\n3,0.1",
        "height,conduction delay\n0.6,1\n0.3,2\n0.1,3",
        "density,delay\na.u.,ms\n0.6,1\n0.3,2\n0.1,3",
        "delay,error rate\n1,0.6\n2,0.3\n3,0.1",
        "# Kernel delays\n1 0.6\n2 0.3\n3 0.1",
        '"","prob","lag"\n"1",0.6,1\n"2",0.3,2\n"3",0.1,3',
        '"prob" "lag"\n"1" 0.6 1\n"2" 0.3 2\n"3" 0.1 3',
        '"V1","V2"\n"1",1,0.6\n"2",2,0.3\n"3",3,0.1',
        ",0,1\n0,1,0.6\n1,2,0.3\n2,3,0.1",
        ",Unnamed: 0,p,t\n0,0,0.6,1\n1,1,0.3,2\n2,2,0.1,3",
        "#,density,delay\n1,0.6,1\n2,0.3,2\n3,0.1,3",
        "delay,0\n1,0.6\n2,0.3\n3,0.1",
        ",density\n1,0.6\n2,0.3\n3,0.1",
        "a,b\n1,0.6\n2,0.3\n3,0.1",
        "cdf,pdf,pdf_err,lag_ms,note\n0.6,0.6,0.01,1,first\n0.9,0.3,0.01,2,\n1,0.1,0.01,3",
        "delay,weight,count\n1,0.6,7\n2,0.3,7\n3,0.1,7",
        "1,3/5\n2,3/10\n3,1/10",
        "1/1,3/5\n2,0.3\n3,0.1",
    ],
)
def test_tables(table, content):
    assert np.allclose(table(content), POINTS, rtol=1e-15, atol=0)


@pytest.mark.parametrize(
    ("content", "points", "warning"),
    [
        ("# probability,delay\n0.6,1\n0.3,2\n0.1,3", POINTS, "d.csv:1: .*taken for a header"),
        ("density (1/ms) delay (ms)\n0.6 1\n0.3 2\n0.1 3", POINTS, "d.csv:1: .*taken for a header"),
        ("0,1\n1,0.37\n2,0.14", ((0, 1), (1, 0.37), (2, 0.14)), "d.csv:1: '0,1' is read as the density 1"),
        ("0.6,1\n0.3,2\n0.1,3", ((0.1, 3), (0.3, 2), (0.6, 1)), "second may be them"),
        ("1.000;2.500\n2.000;1.250", ((1, 2.5), (2, 1.25)), "decimals or thousands"),
    ],
)
def test_tables_that_may_be_meant_otherwise(table, content, points, warning):
    with pytest.warns(InputWarning, match=warning):
        assert table(content) == points


def test_numbered_header(table):
    assert table("0,1\n0.0,0.0\n1.0,8.0\n3.0,0.0") == ((0, 0), (1, 8), (3, 0))
    for content in ("delay,density\n0,1\n1,8\n3,0", "0.0,1.0\n1,8\n3,0"):
        assert table(content) == ((0, 1), (1, 8), (3, 0))


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("0;0\n1,125;8\n3;0", ((0, 0), (1.125, 8), (3, 0))),
        ("0;0.5\n1.200;8\n3;0", ((0, 0.5), (1.2, 8), (3, 0))),
        ("0,0\n1.200,8\n3,0", ((0, 0), (1.2, 8), (3, 0))),
        ("1\t1.500\n2\t2.250", ((1, 1.5), (2, 2.25))),
    ],
)
def test_three_decimals_that_are_no_thousands(table, content, points):
    assert table(content) == points


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("0,1\n1,0.6\n2,0.3\n3,0.1", ":1: '0,1' may be a header"),
        ("0,1\n0.5,0\n1,8\n3,0", ":1: '0,1' may be a header"),
        ("0,1\n0.5,0.9\n1.0,0.5\n1.5,0.1", ":1: '0,1' may be a header"),
        ("0;0\n800;8\n1.200;0", ":3: the point in '1.200' .* Write 1200"),
        ("0\t0\n1\t1.200\n2\t950", ":2: the point in '1.200'"),
        ("0;0\n1;1,200\n2;950", ":2: the comma in '1,200'"),
        ('0,0\n1,"1,200"\n2,950', ":2: the comma in '1,200'"),
        ("1.200,5;1.300,5\n1400;2\n1500;0", ":1: '1.200,5' is not a number"),
        ("0;0\n1 200;8\n3000;0", ":2: '1 200' is not a number"),
        ("NA,NA\n1,8\n3,0", ":1: 'NA' is not a number"),
        ("delay,cdf\n1,0.6\n2,0.9\n3,1", ":1: 'cdf' names a cumulative"),
        ("log_delay,density\n1,0.6\n2,0.9\n3,1", ":1: 'log_delay' names"),
        ("foo,bar\n0.6,1\n0.3,2\n0.1,3", ":1: 'foo, bar' does not say which"),
        (",delay\n0,1\n1,2\n2,4", ":1: the first column only numbers"),
        ("delay_min,delay_max,count\n0,1,5\n1,2,3", ":1: .*cannot tell which"),
        ("delay,density\n1,0,5\n2,1,3\n3,2,5", ":2: expected 2 cells.*decimal commas"),
        ("delay,density\n1,0.6\n2,\n3,0.1", ":3: expected 2 filled"),
        ("delay,density\n1,0.6\n2,0.3\n3,0.1\nEnd of file", ":5: expected 2 filled"),
    ],
)
def test_tables_that_are_refused(table, content, complaint):
    with pytest.raises(InputError, match=r"d\.csv" + complaint):
        table(content)


def test_swapped_columns_give_the_right_roots(write):
    write("d.csv", "probability,delay\n0.6,1\n0.3,2\n0.1,3\n")
    found = cube(
        "model: {equations: {x: '-k*conv(g, x)'}}\nkernels: {g: {type: table, file: d.csv}}\ngrid: {k: [0.5, 2]}"
    )
    assert found.max_real == pytest.approx([-0.2436857240362, 0.2517522909218], abs=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        ",c,a,b\na,0,0,1.5\nb,-2,0,0\nc,0,3,0.25",
        "node,C,A,B\na,0,0,1.5\nb,-2,0,0\nc,0,3,0.25",
        "to\\from,from_c,from_a,from_b\nto_a,0,0,1.5\nto_b,-2,0,0\nto_c,0,3,0.25",
        '"c" "a" "b"\n"a" 0 0 1.5\n"b" -2 0 0\n"c" 0 3 0.25',
        '"3" "1" "2"\n"1" 0 0 1.5\n"2" -2 0 0\n"3" 0 3 0.25',
        '"","V3","V1","V2"\n"1",0,0,1.5\n"2",-2,0,0\n"3",0,3,0.25',
        ",30,10,20\n10,0,0,1.5\n20,-2,0,0\n30,0,3,0.25",
        ",0,1,2\n2,3,0.25,0\n0,0,1.5,0\n1,0,0,-2",
        "node,1,2,3\n1,0,1.5,0\n2,0,0,-2\n3,3,0.25,0",
        ",a,b,c\n0,0,1.5,0\n1,0,0,-2\n2,3,0.25,0",
        "Unnamed: 0,a,b,c\n0,0,1.5,0\n1,0,0,-2\n2,3,0.25,0",
        ",0,1,2\na,0,1.5,0\nb,0,0,-2\nc,3,0.25,0",
        "0,1,2\n0,1.5,0\n0,0,-2\n3,0.25,0",
        "u,v,w\n0,1.5,0\n0,0,-2\n3,0.25,0",
        "source,relay,sink\n0,1.5,0\n0,0,-2\n3,0.25,0",
        ",source,relay,sink\nsource,0,1.5,0\nrelay,0,0,-2\nsink,3,0.25,0",
        ",pre,post,glia\nr1,0,1.5,0\nr2,0,0,-2\nr3,3,0.25,0",
        "Connections from rows, to columns\n0,1.5,0\n0,0,-2\n3,0.25,0",
        "Weights, run 3, final\na,b,c\n0,1.5,0\n0,0,-2\n3,0.25,0",
        "# c,a,b\na,0,0,1.5\nb,-2,0,0\nc,0,3,0.25",
        "source,target,weight\n2,1,1.5\n3,2,-2\n1,3,3\n2,3,0.25",
        "Weight;To;From\n1,5;0;1\n-2;1;2\n3;2;0\n0,25;2;1",
        ",pre_id,post_id,w (nS),note\n0,1.0,0.0,1.5,x\n1,2.0,1.0,-2,\n2,0.0,2.0,3,\n3,1.0,2.0,0.25,",
        '"from" "to" "weight"\n"1" "a" "a" 0\n"2" "b" "a" 1.5\n"3" "c" "b" -2\n"4" "a" "c" 3\n"5" "b" "c" 0.25',
        "row,col,value\n0,1,1.5\n1,2,-2\n2,0,3\n2,1,0.25",
        "# source target weight\n2 1 1.5\n3 2 -2\n1 3 3\n2 3 0.25",
    ],
)
def test_weights(weights, content):
    assert weights(content) == W


def test_small_edge_lists(weights):
    assert weights("source,target,weight\n0,1,5\n1,2,6\n2,0,7") == [[0, 0, 7], [5, 0, 0], [0, 6, 0]]
    assert weights("source,target,weight\nx,y,5\ny,x,6") == [[0, 6], [5, 0]]
    assert weights("from,to\n1,2\n2,2") == [[0, 0], [1, 1]]
    assert weights("Source,Target,Type,Id,Weight\nx,y,Undirected,0,5\ny,y,Undirected,1,2") == [[0, 5], [5, 2]]


def test_the_target_hears_the_source(write):
    """Only b has an input, so only b's equilibrium is moved."""
    write("w.csv", "source,target,weight\na,b,5")
    found = cube("model: {network: {file: w.csv}, equations: {x: 1 - x + coupled(x(t - 1))}}")
    assert found.equilibrium.ravel() == pytest.approx([1, 6])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("0,1,0.5\n1,2,0.5\n2,0,0.5", "read as a 3 × 3 matrix"),
        ("source,target\n1,2\n2,4", "no link names node 3"),
        ("source,target\na,b\nB,a", "w.csv:3: 'B' and 'b'"),
        ("source,target,weight,delay\na,b,1,2", "'delay' is not read"),
        ("pre,post\n0,1\n0,2", "read as an edge list"),
        ("source,a,b\na,0,1\nb,2,0", "each row is a source"),
    ],
)
def test_weights_that_may_be_meant_otherwise(weights, content, warning):
    with pytest.warns(InputWarning, match=warning):
        weights(content)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("node,a,b,c\na,0,1,0\nb,0,O,1\nc,1,0,0", ":3: 'O' is not a number"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,#N/A", ":4: '#N/A' is not a number"),
        ("node,a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,", ":4: expected 3 filled"),
        ("node,a,b\na,0,1\nb,0,1,5", ":3: expected 2 filled"),
        (",a,b,c\na,0,1\nb,0,0,1\nc,1,0,0", ":2: expected 3 filled"),
        ("a,b,c\n0,1,0\nl,0,1\n1,0,0", ":3: 'l' is not a number"),
        ("a,b,c\n0,1,0\n0,0,1\nl,0,0", ":4: 'l' is not a number"),
        (",1,2,3\n1,0,1,0\n2,0,x,1\n3,1,0,0", ":3: 'x' is not a number"),
        ("O,1,2\n1,0,1\n2,1,0", ":1: 'O' is not a number"),
        (",1,1\n1,0,1\n1,1,0", ":1: expected 3 filled"),
        (",0.1,0.2\n1,0,1\n2,1,0", ":1: expected 3 filled"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nd,1,0,0", ":4: the row 'd' has no column"),
        (",a,a,b\na,0,1,0\nb,0,0,1\na,1,0,0", ":4: the label 'a' is repeated"),
        (",a,b,c\na,0,1,0\nb,0,0,1", ":1: the column 'c' has no row"),
        (",a,b\na,0,1\nb,2,0\nTotal,2,1", ":4: the row 'Total' has no column"),
        ("a,b,c\n0,1,0\n1,0,1", ":2: the matrix must be square"),
        ("0;1.200\n800;0", ":1: the point in '1.200'"),
        ("node1,node2,weight\n0,1,5\n1,2,6\n2,0,7", ":1: .*which way the links go"),
        ("i,j,w\n0,1,5\n1,2,6\n2,0,7", ":1: .*which way the links go"),
        ("0,1,2\n0,1,5\n1,2,6\n2,0,7", ":1: .*edge list"),
        ("a,b,1\nb,c,2\nc,a,3", ":1: .*edge list"),
        ("a,b,1\nb,c,2\nc,a,3\na,c,3", r":\d: .*edge list"),
        ("source,target,weight\na,b,1\nb,a,2\na,b,3", ":4: the link from 'a' to 'b' is also on line 2"),
        ("source,target,length\na,b,1", ":1: cannot tell whether 'length'"),
        ("source,target,weight\n0,1,1\n1,2,one", ":3: 'one' is not a number"),
        ("source,target,weight\n0,1,1\n1,O,1", ":3: 'O' is unlike the other nodes"),
        ("source,target,weight\n0,1,1\n1,2,0,5", ":3: expected 3 cells"),
        ("source,target\n" + "".join(f"{k},{k + 1}\n" for k in range(5000)), ":1: .*limit of 5,000"),
    ],
    ids=lambda text: text[:30],
)
def test_weights_that_are_refused(weights, content, complaint):
    with pytest.raises(InputError, match=r"w\.csv" + complaint):
        weights(content)


def test_matrices_of_expressions(linear):
    written = [["-a", 1], [2, "a*b"]]
    for content in ("-a,1\n2,a*b", "x,y\n-a,1\n2,a*b", ",y,x\nx,1,-a\ny,a*b,2", "state,y,x\nx,1,-a\ny,a*b,2"):
        assert linear([content], [written])
    assert linear(["a,b,-a\nb,0,1\n-a,1,0"], [[["a", "b", "-a"], ["b", 0, 1], ["-a", 1, 0]]])
    assert linear([",a,b\na,1,2\nb,3,4"], [[[1, 2], [3, 4]]])
    assert linear([",x,y\nx,1,2\ny,3,4", ",y,x\ny,8,7\nx,6,5"], [[[1, 2], [3, 4]], [[5, 6], [7, 8]]])


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        (["state,x,y\nx,1,2\ny,3,O"], "0.csv:3: unknown name 'O'"),
        (["a,1\nb,2,3\na,4,5"], "0.csv:1: expected 3 filled"),
        (["source,target,weight\n0,1,5\n1,2,6\n2,0,7"], "0.csv:1: this is an edge list"),
        ([",x,y\nx,1,2\ny,3,4", ",y,z\ny,8,7\nz,6,5"], "1.csv:2: the labels differ from those in 0.csv"),
    ],
)
def test_matrices_of_expressions_that_are_refused(linear, files, complaint):
    with pytest.raises(InputError, match=complaint):
        linear(files, [])


def saved(chance, rows):
    separator = chance.choice(",;\t")
    mark = chance.choice(".,") if separator != "," else "."
    lines = [separator.join(str(cell).replace(".", mark) for cell in row) for row in rows]
    return chance.choice(["", "A title\n\n", "# a comment\n"]) + chance.choice(["\n", "\r\n"]).join(lines)


@pytest.mark.parametrize("seed", range(3))
def test_random_networks_in_any_layout(weights, seed):
    chance = random.Random(seed)
    for _ in range(60):
        n, style = chance.randint(2, 12), chance.choice(["{}", "n{}", "area {}"])
        matrix = [[chance.choice([0, 1, round(chance.uniform(-9, 9), 2)]) for _ in range(n)] for _ in range(n)]
        names, order = [style.format(k + 1) for k in range(n)], chance.sample(range(n), n)
        labelled = [[name, *(row[j] for j in order)] for name, row in zip(names, matrix, strict=True)]
        assert weights(saved(chance, [[chance.choice(["", "node"]), *(names[j] for j in order)], *labelled])) == matrix
        links = [(names[j], names[i], matrix[i][j]) for i in range(n) for j in range(n) if i != j and matrix[i][j]]
        chance.shuffle(links)
        rows = [("source", "target", "weight"), *((names[i], names[i], matrix[i][i]) for i in range(n)), *links]
        columns = chance.sample(range(3), 3)
        assert weights(saved(chance, [[row[k] for k in columns] for row in rows])) == matrix


def test_any_file_gives_numbers_or_a_clean_error(table, weights, linear):
    chance = random.Random(0)
    cells = ["", "", "0", "1", "2", "0.5", "1,5", "1/2", "1e999", "a", "b", "x", "#", '"', "source", "to", "weight"]
    cells += ["delay", "density", "cdf", "NA", "-", "sep=", "id"]
    for _ in range(500):
        some, width = chance.sample(cells, chance.randint(2, 7)), chance.randint(1, 4)
        rows = [chance.choices(some, k=width + (chance.random() < 0.15)) for _ in range(chance.randint(1, 5))]
        for read in (table, weights, lambda text: linear([text], [[[0]]])):
            text = saved(chance, rows)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                try:
                    read(text)
                except InputError as error:
                    assert re.match(r"\w\.csv(:\d+)?: ", str(error)), text
                except Exception as error:
                    raise AssertionError(text) from error
