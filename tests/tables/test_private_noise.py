"""Private lookups and intersections on noisy qubits."""

import pytest
from network_support import in_threads
from scipy.stats import binom

import boqc
from boqc.backends.network.credentials import make_credentials
from boqc.runtime.backend_factory import BackendFactory
from boqc.tables import repetition

TABLE = boqc.Table(("name", "moons"), (("Venus", "0"), ("Earth", "1"), ("Mars", "2"), ("Neptune", "16")))


@pytest.mark.parametrize(
    "how", [{"seed": 0}, {"seed": 1, "protocol": "paper", "open_nodes": True}, {"network": "local"}]
)
def test_a_private_lookup_finds_its_row_on_h1(how):
    found = boqc.search(TABLE, {"name": "Mars"}, private=True, hardware="quantinuum-h1", **how)
    assert found.rows == ({"name": "Mars", "moons": "2"},) and found.repeats > 1


def test_the_repeats_do_not_depend_on_the_request():
    found = [boqc.search(TABLE, {"name": name}, private=True, hardware="quantinuum-h2") for name in ("Venus", "Pluto")]
    assert found[0].bits_read == found[1].bits_read and found[1].rows == ()


def test_an_ideal_platform_needs_no_repeat():
    assert boqc.search(TABLE, {"name": "Mars"}, private=True, hardware="ideal").repeats == 1


def test_an_intersection_is_right_on_h1():
    noisy = boqc.intersect(TABLE, "name", ["Mars", "Pluto", "Venus"], hardware="quantinuum-h1", seed=0)
    quiet = boqc.intersect(TABLE, "name", ["Mars", "Pluto", "Venus"], seed=0)
    assert noisy.values == quiet.values == ("Mars", "Venus")
    assert sum(stage.runs for stage in noisy.schedule) > 2 * sum(stage.runs for stage in quiet.schedule)


def test_hopeless_noise_is_refused_with_the_reason():
    with pytest.raises(boqc.InputError, match="repeats would not mend that"):
        boqc.search(TABLE, {"name": "Mars"}, private=True, hardware="nv-2019")
    with pytest.raises(boqc.InputError, match="repeats would not mend that"):
        boqc.intersect(TABLE, "name", ["Mars"], hardware="nv-2019")


def test_the_repeats_are_the_fewest_by_scipy():
    times = repetition.for_a_majority(0.2, bits=800).times
    assert 800 * binom.sf(times // 2, times, 0.2) <= 1e-4 < 800 * binom.sf(times // 2 - 1, times - 2, 0.2)
    times = repetition.for_faultless_runs(0.3, runs=20, error=1e-6).times
    assert binom.cdf(19, 20 * times, 0.3) <= 1e-6 < binom.cdf(19, 20 * (times - 1), 0.3)


def test_a_short_list_takes_few_bins_however_long_the_table():
    table = boqc.Table(("x",), tuple((str(number),) for number in range(600)))
    found = boqc.intersect(table, "x", ["7", "none"])
    assert (found.values, found.bins) == (("7",), 32)


def test_ask_repeats_for_the_platform_that_it_is_told_of(cli, tmp_path):
    make_credentials(tmp_path)
    with in_threads(tmp_path, TABLE, backends=BackendFactory(hardware=boqc.load_hardware("quantinuum-h2"))) as network:
        servers = [f"--{role}={host}:{port}" for role, (host, port) in network.addresses.items()]
        ask = ["ask", "--keys", tmp_path, *servers, "--where", "name=Mars", "--private", "--json"]
        assert cli(*ask).code == 4
        assert cli(*ask, "--hardware", "quantinuum-h2").json["rows"] == [{"name": "Mars", "moons": "2"}]
