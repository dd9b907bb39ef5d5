"""A result holds the large matrices of its config as arrays."""

import shutil

import h5py
import numpy as np
import pytest
import xarray
from helpers import DATA, assert_identical, assert_roots, read
from scipy.special import lambertw

from dde_sweep import InputError, open_result
from dde_sweep.store.config_arrays import GROUP

RING = 0.5 * (np.roll(np.eye(60), 1, 0) + np.roll(np.eye(60), -1, 0))

pytestmark = pytest.mark.usefixtures("here")


def root(k, tau):
    found = lambertw(tau * k * np.cos(np.pi * np.arange(31) / 30) * np.exp(tau)) / tau - 1
    return found[found.real.argmax()]


@pytest.fixture
def stored(here):
    return shutil.copy(DATA / "format1-arrays.h5", "old.h5")


def test_the_stored_sample_opens_and_can_be_computed_again(stored, cli, write):
    with open_result(stored) as result:
        np.testing.assert_array_equal(result.config.model.network.weights.toarray(), RING)
    assert_roots(read(stored), root)
    cli("run", write("again.yaml", cli("info", stored, "--config").out))
    assert_roots(read("again.h5"), root)
    with h5py.File("again.h5") as file, xarray.open_dataset("again.h5") as opened:
        assert len(file.attrs["config"]) < 300 and opened["max_real"].dims == ("k", "tau")


def test_shards_and_a_new_title_keep_the_arrays(cli, write):
    text = (DATA / "format1-arrays.yaml").read_text()
    for shard in ("1/2", "2/2"):
        cli("run", write("ring.yaml", text), "--shard", shard)
    cli("merge", "ring.shard-1-of-2.h5", "ring.shard-2-of-2.h5")
    merged = read("ring.h5")
    cli("run", write("ring.yaml", text + "title: Renamed\n"))
    assert_identical(read("ring.h5"), merged)
    with open_result("ring.h5") as result:
        assert result.config.title == "Renamed"
        np.testing.assert_array_equal(result.config.model.network.weights.toarray(), RING)


def replaced(group, key, value):
    del group[key]
    group[key] = value


CHANGES = {
    "value": lambda group: group["value"].__setitem__(3, 0.25),
    "index": lambda group: group["row"].__setitem__(3, 60),
    "size": lambda group: group.attrs.update(size=10**9),
    "length": lambda group: replaced(group, "row", np.arange(5)),
    "text": lambda group: replaced(group, "value", ["1"] * 120),
    "link": lambda group: replaced(group, "value", h5py.ExternalLink("other.h5", "value")),
    "lost": lambda group: group.__delitem__("column"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_array_is_refused(stored, change):
    with h5py.File("other.h5", "w") as file:
        file["value"] = np.full(120, 0.5)
    with h5py.File(stored, "r+") as file:
        CHANGES[change](*file[GROUP].values())
    with pytest.raises(InputError, match="is damaged"):
        open_result(stored)


def test_a_lost_array_is_not_looked_for_among_files(stored, write):
    with h5py.File(stored, "r+") as file:
        write(*file[GROUP], "0,1\n1,0\n")
        del file[GROUP]
    with pytest.raises(InputError, match="may not name other files"), open_result(stored) as result:
        assert result.config
