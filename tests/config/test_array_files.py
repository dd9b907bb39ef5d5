"""NumPy's and MATLAB's files, MATLAB's matrices as text, and values by link and by node."""

import io
import random
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import assert_roots, cube
from right_sides import value_of
from scipy import sparse
from scipy.io import savemat
from scipy.special import lambertw

from dde_sweep import InputError, InputWarning, load_config
from dde_sweep.config import limits, parse_config
from dde_sweep.config.data_files import Tally

pytestmark = [pytest.mark.filterwarnings("error::dde_sweep.InputWarning"), pytest.mark.usefixtures("here")]

W = np.array([[0, 1 / 3, 0, 1e-300], [0, 0, -2e17, 0], [3, 0.1, 0, 0], [0, 0, 7, 0]])
TARGETS, SOURCES = W.nonzero()
LINKS = {"source": SOURCES, "target": TARGETS, "weight": W[TARGETS, SOURCES]}


def network(**fields):
    return load_config({"model": {"network": fields, "equations": {"x": "coupled(x)"}}})


def weights(path):
    return network(file=path).model.network.weights.toarray()


def matrix(written):
    config = load_config({"model": {"linear": [{"matrix": written}]}, "parameters": {"a": 2, "b": 5}})
    return [[value_of(entry, config) for entry in row] for row in config.model.terms[0].matrix]


def values(exprs, config):
    return [value_of(expr, config) for expr in exprs]


def save_v73(path, name, array):
    """As MATLAB lays it out: a header before the HDF5 data, and the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        if sparse.issparse(array):
            item = file.create_group(name)
            item["data"], item["ir"], item["jc"] = array.data, array.indices.astype("u8"), array.indptr.astype("u8")
            item.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
        else:
            item = file.create_dataset(name, data=array.T, compression="gzip")
        item.attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "plain.npy": lambda path: np.save(path, W),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(W).astype(">f8")),
    "several.npz:W": lambda path: np.savez_compressed(path, other=W.T, W=W),
    "alone.npz": lambda path: np.savez(path, n=4, W=W),
    "links.npz": lambda path: np.savez(path, **LINKS),
    "records.npy": lambda path: np.save(path, np.rec.fromarrays(list(LINKS.values()), names=list(LINKS))),
    **{
        f"{kind}.npz": lambda path, kind=kind: sparse.save_npz(path, sparse.csr_array(W).asformat(kind))
        for kind in ("csr", "csc", "coo", "dia", "bsr")
    },
    "v4.mat:W": lambda path: savemat(path, {"W": W}, format="4"),
    "v4_sparse.mat:W": lambda path: savemat(path, {"W": sparse.csc_array(W)}, format="4"),
    "v6.mat:W": lambda path: savemat(path, {"note": "text", "other": W.T, "W": W}),
    "v7_sparse.mat:W": lambda path: savemat(path, {"W": sparse.csc_array(W)}, do_compression=True),
    "struct.mat:net.W": lambda path: savemat(path, {"net": {"other": W.T, "W": W}}),
    "links.mat": lambda path: savemat(path, LINKS),
    "v73.mat:W": lambda path: save_v73(path, "W", W),
    "v73_sparse.mat:W": lambda path: save_v73(path, "W", sparse.csc_array(W)),
}


@pytest.mark.parametrize("name", SAVERS)
def test_weights_are_read_exactly_and_stored(name):
    SAVERS[name](path := name.partition(":")[0])
    config = network(file=name)
    Path(path).unlink()
    for loaded in (config, parse_config(config.text, "stored")):
        np.testing.assert_array_equal(loaded.model.network.weights.toarray(), W)


@pytest.mark.parametrize("layout", ["row", "column"])
def test_a_bare_edge_list_is_read_with_a_warning(layout):
    links = np.c_[SOURCES + 1, TARGETS + 1, LINKS["weight"]]
    np.save("links.npy", links if layout == "row" else links.T)
    with pytest.warns(InputWarning, match=f"edge list, with a link in each {layout}"):
        np.testing.assert_array_equal(weights("links.npy"), W)


def test_complex_matrices():
    array = np.array([[-1 + 2j, -0.5j], [1e-20 - 1e20j, 3]])
    np.save("a.npy", array)
    savemat("a.mat", {"A": sparse.csc_array(array)})
    assert matrix("a.npy") == matrix("a.mat:A") == array.tolist()
    with pytest.raises(InputError, match="must be real"):
        weights("a.npy")


def test_a_gain_sweeps_a_matrix_from_a_file(write):
    terms = "[{matrix: [-1 0; 0 -1]}, {matrix: plant.mat:B, delay: 2, gain: k}]"
    path = write("sub/loop.yaml", f"model: {{linear: {terms}}}\ngrid: {{k: [-3, 0.5, 2]}}")
    savemat(path.with_name("plant.mat"), {"B": [[0.0, 1], [-2, -1]]})

    def root(k):
        found = lambertw(2 * k * np.linalg.eigvals([[0, 1], [-2, -1]]) * np.exp(2)) / 2 - 1
        return found[found.real.argmax()]

    assert_roots(cube(path), root)


def test_a_kernel_table_in_columns_rows_or_named_vectors():
    pairs = np.array([[1, 0.6], [2, 0.3], [3, 0.1]])
    np.savez("g.npz", columns=pairs, rows=pairs.T)
    savemat("g.mat", {"density": pairs[:, 1], "delay": pairs[:, 0]})
    files = [{"file": name} for name in ("g.npz:columns", "g.npz:rows", "g.mat")]
    for given in [*files, {"points": "[1 0.6; 2 0.3; 3 0.1]"}]:
        config = load_config(
            {"model": {"equations": {"x": "-conv(g, x)"}}, "kernels": {"g": {"type": "table"} | given}}
        )
        np.testing.assert_array_equal(config.kernels["g"].points, pairs)


def test_values_by_link_and_by_node_from_arrays():
    lengths, leaks = np.arange(16.0).reshape(4, 4), [0.5, 1.5, 2.5, 3.5]
    savemat("brain.mat", {"W": sparse.csc_array(W), "L": lengths, "leak": leaks})
    np.save("leak.npy", leaks)
    per_node = {"a": "brain.mat:leak", "b": "leak.npy", "c": "[0.5 1.5 2.5 3.5]"}
    config = network(file="brain.mat:W", per_link={"length": "brain.mat:L"}, per_node=per_node)
    found = parse_config(config.text, "stored").model.network
    assert values(found.per_link["length"], config) == [lengths[link] for link in found.links]
    assert [values(exprs, config) for exprs in found.per_node.values()] == [leaks] * 3
    with pytest.raises(InputError, match="one value for each node, but the array is 4 × 4"):
        network(file="brain.mat:W", per_node={"leak": "brain.mat:L"})


def test_labelled_values_follow_the_nodes_of_the_weights(write):
    write("links.csv", "source,target,weight,length\nV1,V4,1,10\nV4,MT,2,20\nMT,V1,3,30\n")
    write("nodes.csv", "node,size,leak\nMT,9,0.3\nV1,9,0.1\nV4,9,0.2\n")
    write("speeds.csv", ",MT,V4,V1\nMT,0,200,0\nV4,0,0,100\nV1,300,0,0\n")
    per_link = {"length": "links.csv", "speed": "speeds.csv"}
    config = network(file="links.csv", per_link=per_link, per_node={"leak": "nodes.csv"})
    found = config.model.network
    assert values(found.per_node["leak"], config) == [0.1, 0.2, 0.3]
    assert values(found.per_link["length"], config) == (10 * found.weights.data).tolist()
    assert values(found.per_link["speed"], config) == (100 * found.weights.data).tolist()
    write("some.csv", "source,target,length\nV1,V4,10\nV4,MT,20\n")
    with pytest.raises(InputError, match="the link from 'MT' to 'V1' has no 'length'"):
        network(file="links.csv", per_link={"length": "some.csv"})


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("[0 1; -1 -1]", [[0, 1], [-1, -1]]),
        ("[0, 1; -a, -b]", [[0, 1], [-2, -5]]),
        ("[a -b; a - b 1e-3;]", [[2, -5], [-3, 1e-3]]),
        ("[max(a, b) (a + b); 2i a*b]", [[5, 7], [2j, 10]]),
        ("|\n        [1 2  % first\n         3 ...\n         4];", [[1, 2], [3, 4]]),
        ("[-a]", [[-2]]),
    ],
)
def test_matlab_text(write, text, rows):
    config = load_config(write("m.yaml", f"parameters: {{a: 2, b: 5}}\nmodel:\n  linear:\n    - matrix: {text}\n"))
    assert [values(row, config) for row in config.model.terms[0].matrix] == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [("[1 2; a - b]", "row 2 has 1 entries"), ("[1 2 3 4]", "only one row"), ("[1 2; 3 4]'", "transposed")],
)
def test_matlab_text_that_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        matrix(text)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.npz", "several arrays. Name one, as in a.npz:"),
        ("a.npz:Wx", "no array 'Wx'.*'W'"),
        ("a.npz:wide", "must be square, but the array is 4 × 5"),
        ("a.npz:cube", "2 × 2 × 2"),
        ("a.npz:gap", "entry 2 of row 1 is NaN"),
        ("a.npz:objects", "pickled Python objects, which are never loaded"),
        ("a.mat:note", "not an array of numbers"),
        ("a.mat:huge", "more than the limit of 4,000,000 values"),
        ("absent.npy", "cannot read 'absent.npy'"),
    ],
)
def test_arrays_that_are_refused(name, message):
    objects = np.array([{}], object)
    np.savez("a.npz", W=W, wide=np.ones((4, 5)), cube=np.ones((2, 2, 2)), gap=[[1, np.nan], [0, 1]], objects=objects)
    savemat("a.mat", {"note": "text", "huge": sparse.eye(20_000, format="csc")}, do_compression=True)
    with pytest.raises(InputError, match=message):
        matrix(name)


def test_data_beyond_the_limit_of_yaml_are_stored_so_that_they_open(monkeypatch):
    monkeypatch.setattr(limits, "YAML_NODES", 60)
    np.savez("a.npz", W=W, Z=W + 1j * W.T, pairs=[[1, 0.6], [2, 0.3], [3, 0.1]])
    linear = {"linear": [{"matrix": "a.npz:W"}, {"matrix": "a.npz:Z", "kernel": "g"}]}
    for config in (
        network(file="a.npz:W", per_link={"length": "a.npz:W", "speed": "a.npz:W"}),
        load_config({"model": linear, "kernels": {"g": {"type": "table", "file": "a.npz:pairs"}}}),
    ):
        assert parse_config(config.text, "stored").fingerprint == config.fingerprint


def test_all_the_data_of_a_config_share_a_limit(monkeypatch):
    monkeypatch.setattr(Tally, "MOST", 2 * W.size)
    np.save("w.npy", W)
    network(file="w.npy", per_link={"a": "w.npy"})
    with pytest.raises(InputError, match=r"per_link\.b: together"):
        network(file="w.npy", per_link={"a": "w.npy", "b": "w.npy"})
    with pytest.raises(InputError, match="together"):
        load_config({"model": {"linear": [{"matrix": "w.npy"}, {"matrix": "w.npy"}, {"matrix": "[1 2; 3 4]"}]}})


def test_a_header_cannot_claim_memory(write):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with pytest.raises(InputError, match="more than the limit"):
        matrix(write("a.npy", header.getvalue()).name)


@pytest.mark.parametrize("name", ["plain.npy", "csr.npz", "v6.mat:W", "v7_sparse.mat:W", "struct.mat:net.W"])
def test_damaged_files_give_messages(name):
    SAVERS[name](path := Path(name.partition(":")[0]))
    sound, dice, refused = path.read_bytes(), random.Random(0), 0
    for _ in range(60):
        data = bytearray(sound[: dice.choice([len(sound), dice.randrange(len(sound))])] or b"0")
        data[dice.randrange(len(data))] = dice.randrange(256)
        path.write_bytes(data)
        try:
            with warnings.catch_warnings(action="ignore"):
                weights(name)
        except InputError:
            refused += 1
    assert refused > 20


def test_a_stored_config_reads_no_file():
    np.save("w.npy", W)
    for model in ("cells.ode", "{linear: [{matrix: w.npy}]}", "{network: {per_node: {a: w.npy}}, equations: {x: a}}"):
        with pytest.raises(InputError, match="may not name other files"):
            parse_config(f"model: {model}", "stored")
