"""Large matrices of numbers travel as arrays, and mean what they would as text."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_roots, cube
from right_sides import value_of
from scipy import sparse
from scipy.io import savemat
from scipy.special import lambertw
from test_array_files import network, save_v73

from dde_sweep import InputError, load_config
from dde_sweep.config import limits, parse_config, sized
from dde_sweep.config.config_text import split_text

pytestmark = [pytest.mark.filterwarnings("error::dde_sweep.InputWarning"), pytest.mark.usefixtures("here")]

N = 54
RANDOM = np.random.default_rng(1)
W = RANDOM.normal(size=(N, N)) * 10.0 ** RANDOM.integers(-30, 30, (N, N)) * (RANDOM.random((N, N)) < 0.1)
W[np.arange(N), np.arange(N) - 1] = 1 / 3
ORDER = RANDOM.permutation(N)


def lines(path, rows, separator=","):
    Path(path).write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    return path


def labelled(path, matrix, rows, columns):
    return lines(path, [["", *(f"n{j}" for j in columns)], *([f"n{i}", *matrix[i, columns]] for i in rows)])


def links(path, matrix):
    return lines(path, [("source", "target", "weight"), *((j, i, matrix[i, j]) for i, j in np.argwhere(matrix)[::-1])])


FORMS = {
    "csv": lambda: lines("w.csv", W),
    "decimal commas": lambda: lines("w.csv", [[str(w).replace(".", ",") for w in row] for row in W], ";"),
    "fractions": lambda: lines("w.csv", [["1/3" if w == 1 / 3 else w for w in row] for row in W]),
    "labels": lambda: labelled("w.csv", W, range(N), ORDER),
    "edge list": lambda: links("w.csv", W),
    "npy": lambda: np.save("w.npy", np.asfortranarray(W)) or "w.npy",
    **{
        kind: lambda kind=kind: sparse.save_npz("w.npz", sparse.csr_array(W).asformat(kind)) or "w.npz"
        for kind in ("csr", "csc", "coo", "dia")
    },
    "bsr": lambda: sparse.save_npz("w.npz", sparse.bsr_array(W, blocksize=(2, 3))) or "w.npz",
    "mat 4": lambda: savemat("w.mat", {"W": sparse.csc_array(W)}, format="4") or "w.mat",
    "mat 7": lambda: savemat("w.mat", {"W": sparse.csc_array(W)}) or "w.mat",
    "mat 7.3": lambda: save_v73("w.mat", "W", sparse.csc_array(W)) or "w.mat",
    "lists": W.tolist,
    "array": W.copy,
    "scipy": lambda: sparse.lil_array(W),
    "matlab": lambda: "[" + "; ".join(" ".join(map(str, row)) for row in W) + "]",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("ignore:Constructing a DIA")
def test_every_form_gives_the_same_config(form):
    config, plain = network(matrix=FORMS[form]()), network(matrix=W)
    assert len(split_text(config.text)[0]) < 200
    for text in (config.text, str(config.text), pickle.loads(pickle.dumps(config.text))):
        again = parse_config(text, "stored")
        np.testing.assert_array_equal(again.model.network.weights.toarray(), W)
        assert (again.fingerprint, again.text) == (plain.fingerprint, plain.text)


def test_the_fingerprint_covers_every_entry_and_its_place():
    nudged = W.copy()
    nudged[1, 0] = np.nextafter(W[1, 0], 1)
    assert len({network(matrix=m).fingerprint for m in (W, W.T, nudged, np.pad(W, (0, 1)))}) == 4


def test_a_small_matrix_is_stored_as_it_was_written():
    text = network(matrix=lines("w.csv", [["0.50"] * 50] * 50)).text
    assert type(text) is str and text.count("0.50") == 2500


def test_a_full_complex_matrix_reads_as_rows_of_expressions(write):
    matrix = RANDOM.normal(size=(N, N)) + 1j * W
    config = load_config({"model": {"linear": [{"matrix": matrix, "gain": "k"}]}, "parameters": {"k": 2}})
    for loaded in (config, load_config(write("again.yaml", config.text))):
        rows = [[value_of(entry, loaded) for entry in row] for row in loaded.model.terms[0].matrix]
        np.testing.assert_array_equal(rows, 2 * matrix)
    with pytest.raises(InputError, match="must be real"):
        network(matrix=matrix)


def test_labels_put_values_by_link_and_later_matrices_in_order():
    lengths = RANDOM.random((N, N)) * (RANDOM.random((N, N)) < 0.7)
    first, second = labelled("w.csv", W, range(N), range(N)), labelled("l.csv", lengths, ORDER, ORDER[::-1])
    found = network(file=first, per_link={"d": second}).model.network
    assert [expr.value for expr in found.per_link["d"]] == [lengths[link] for link in found.links]
    terms = load_config({"model": {"linear": [{"matrix": first}, {"matrix": second}]}}).model.terms
    np.testing.assert_array_equal([[entry.value for entry in row] for row in terms[1].matrix], lengths)
    with pytest.raises(InputError, match="the link from '0' to '0' has no 'd'"):
        network(matrix=W + np.eye(N), per_link={"d": links("l.csv", W * (1 - np.eye(N)))})


def test_a_large_matrix_may_still_hold_expressions():
    rows = [["-a" if i == j == 3 else w for j, w in enumerate(row)] for i, row in enumerate(W)]
    config = load_config({"model": {"linear": [{"matrix": lines("a.csv", rows)}]}, "parameters": {"a": 2}})
    assert value_of(config.model.terms[0].matrix[3][3], config) == -2


def test_an_edge_list_may_have_all_the_nodes_that_a_network_may():
    n = limits.NODES
    config = network(file=lines("w.csv", [("source", "target"), *((k, (k + 1) % n) for k in range(n))]))
    found, expected = config.model.network, network(type="directed_ring", nodes=n).model.network
    assert found.circulant and not (found.weights != expected.weights).nnz and len(config.text) < 20 * n
    assert not network(matrix=W).model.network.circulant


@pytest.mark.parametrize("gain", ["k", "2*k"])
def test_roots_of_a_sparse_system(gain):
    rates = np.linspace(0.1, 1, N)
    late = sparse.diags_array([rates, np.ones(N - 1)], offsets=[0, 1])
    terms = [{"matrix": np.eye(N), "gain": -1}, {"matrix": late, "gain": gain, "delay": 2}]

    def root(k):
        found = lambertw(2 * k * (1 + (gain != "k")) * rates * np.exp(2)) / 2 - 1
        return found[found.real.argmax()]

    assert_roots(cube({"model": {"linear": terms}, "grid": {"k": [-3, 0.5]}}), root)


def test_arrays_reach_each_size_of_a_model():
    model = {"network": {"matrix": W}, "equations": {"x": "sum(coupled(x(t - k)), k, 1, n)"}}
    part = sized(load_config({"model": model, "grid": {"n": [1, 2]}}), {"n": 1})
    np.testing.assert_array_equal(part.model.network.weights.toarray(), W)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("sparse([1], [1], [1], 2, 3)", "not a square sparse matrix"),
        ("sparse([0], [1], [1], 2, 2)", "whole number from 1 to 2"),
        ("sparse([1.5], [1], [1], 2, 2)", "whole number from 1 to 2"),
        ("sparse([1 2], [1], [1], 2, 2)", "three lists of numbers"),
        ("sparse([1], [1], [a], 2, 2)", "three lists of numbers"),
        ("sparse([1], [1], [1], 5001, 5001)", "from 1 to 5,000 rows"),
        (sparse.eye_array(3, 4), "must be square"),
        (np.full((N, N), np.nan), "NaN or infinite"),
        ([["1e999"] * N] * N, "beyond the range"),
        ([["1_0"] * N] * N, "1_0"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_matrices_that_are_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        network(matrix=matrix)


def test_all_arrays_share_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "DATA_VALUES", 2 * np.count_nonzero(W))
    network(matrix=W, per_link={"a": W})
    with pytest.raises(InputError, match="together"):
        network(matrix=W, per_link={"a": W, "b": W})
