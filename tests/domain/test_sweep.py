import itertools
import re

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.sweeps.spec import typed_values
from tests.sweeping import sweep_of

ON_FILE = 'network = "a"\n'


def points(sweep):
    return [sweep.point(number) for number in range(1, sweep.size + 1)]


@given(st.lists(st.integers(1, 4), min_size=3, max_size=3))
def test_points_are_the_product_of_the_axes_with_the_last_fastest(sizes):
    keys = ("paths", "scale", "seed")
    axes = "".join(f"{key} = {[*range(1, n + 1)]}\n" for key, n in zip(keys, sizes, strict=True))
    sweep = sweep_of(f"{ON_FILE}[grid]\n{axes}")
    found = [tuple(point.values[key] for key in keys) for point in points(sweep)]
    assert found == list(itertools.product(*(range(1, n + 1) for n in sizes)))


def test_a_million_points_are_reached_without_making_the_others():
    ranges = "".join(f"{key} = {{ from = 1, to = 100 }}\n" for key in ("scale", "seed", "span_km"))
    sweep = sweep_of(f"{ON_FILE}[grid]\n{ranges}")
    assert sweep.size == 1_000_000
    assert sweep.point(123_457).labels == {"scale": "13", "seed": "35", "span_km": "57"}


def test_grids_go_in_order_and_draws_are_outermost_in_each():
    sweep = sweep_of("""
        [[grid]]
        paths = [1, 2]
        random_sites = 5
        random_seed = [7, 8]
        [[grid]]
        network = "a"
        [[grid]]
        random_sites = 6
        random_seed = [7, 8, 9]""")
    draws = [point.labels.get("random_seed") for point in points(sweep)]
    assert draws == ["7", "7", "8", "8", None, "7", "8", "9"]


def test_a_range_steps_in_decimals_and_reaches_its_end():
    sweep = sweep_of(f"{ON_FILE}[grid]\nscale = {{ from = 0.1, to = 0.4, step = 0.1 }}")
    assert sweep.labels["scale"] == ("0.1", "0.2", "0.3", "0.4")


def test_a_named_case_sets_several_keys_and_beats_the_top_level():
    sweep = sweep_of(f"""{ON_FILE}model = "shared"\npaths = 2
        [grid.plan]
        old = {{ model = "forced", exact-paths = true }}
        new = {{}}""")
    old, new = (sweep.scenario(point).settings for point in points(sweep))
    assert (old.model, old.exact_paths, old.paths) == ("forced", True, 2)
    assert (new.model, new.exact_paths, new.paths) == ("shared", False, 2)


def test_each_link_is_closed_in_turn_beside_those_closed_anyway():
    sweep = sweep_of(f'{ON_FILE}close = "b-c"\n[grid]\nclose = "each"')
    closed = {p.labels["close"]: sweep.scenario(p).settings.close for p in points(sweep)}
    assert closed == {"none": ("b-c",), "A-B": ("b-c", "A-B"), "C-A": ("b-c", "C-A")}


def test_random_networks_follow_both_readings_and_are_not_redrawn():
    sweep = sweep_of("random_sites = 10\nrandom_km = [60, 70]\n[grid]\nrandom_degree = [1, 3, 6]")
    networks = [sweep.scenario(point).network for point in points(sweep)]
    assert [len(network.links) for network in networks] == [5, 15, 30]
    assert all(60 <= link.km <= 70 for network in networks for link in network.links)


def test_a_point_has_one_core_unless_it_asks():
    sweep = sweep_of(f'{ON_FILE}[grid]\njobs = ["", 4]')
    assert [sweep.settings(point).jobs for point in points(sweep)] == [1, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a [grid]"),
        ("[grid]\npaths = []", "grid.paths: lists no values"),
        ("[grid]\npaths = [1, 0]", "grid.paths: must be at least 1"),
        ("[grid]\nscale = [2, 2.0]", "grid.scale: lists 2 twice"),
        ("[grid]\nscale = [nan]", "not a finite number"),
        ("[grid]\npath = [1]", 'unknown key "path"; did you mean "paths"?'),
        ("paths = [1, 2]\n[grid]\nseed = 1", "paths: takes one value here"),
        ("[grid]\nscale = { from = 2, to = 1 }", "must run upwards"),
        ("[grid]\nscale = { from = 1, upto = 2 }", "a range is written"),
        ("[grid]\nscale = { from = 1, to = inf }", "must be numbers"),
        ("[grid]\nscale = { from = 1, to = 1e9 }", "at most 100,000 values"),
        ("[grid]\nscale = { from = 1, to = 2000 }\nseed = { from = 1, to = 600 }", "1,200,000"),
        ("[grid]\npaths = [1]\ncase = { a = { paths = 2 } }", "sets paths, as paths does"),
        ("[grid]\ncase = { a = { paths = 0 } }", "grid.case.a.paths: must be at least 1"),
        ("[grid]\nrandom_sites = [5]", "and not both"),
        ('demands = "d"\n[grid]\nuniform = ["", 2]', "either demands or uniform"),
        ("[grid]\nrandom_seed = [1, 2]", "changes nothing without random_sites"),
        ('[grid]\nnetwork = ["a", "b"]\nclose = "each"', "needs a grid with one network"),
        ("[[grid]]\npaths = [1, 2]\n[[grid]]\npaths = [2, 3]", "grids 1 and 2 have points in"),
        ('[grid]\npaths = [1]\n[[figure]]\nx = "scale"', 'figure 1: "scale" is not in the grid'),
        ('[grid]\npaths = [1]\n[[figure]]\nname = "../x"', "used as a file name"),
        ('[grid]\npaths = [1]\n[[figure]]\ny = "money"', "not one of cost, seconds"),
        ("[grid]\npaths = [1]\n[[table]]\nwhere = { paths = 2 }", 'paths is never "2"'),
    ],
)
def test_a_slip_in_a_spec_is_named(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sweep_of(ON_FILE + text)


@pytest.mark.parametrize(
    ("key", "text", "labels"),
    [
        ("scale", "1, 2.5,4", ("1", "2.5", "4")),
        ("paths", "1..3, 5", ("1", "2", "3", "5")),
        ("scale", "0.5..1.5 by 0.5", ("0.5", "1", "1.5")),
        ("uniform", "256 b/s, 1 kb/s", ("0.256 kb/s", "1 kb/s")),
        ("disjoint", "link, site+duct", ("link", "site,duct")),
        ("no_relay", "none, Washington\\, DC", ("none", "Washington, DC")),
        ("close", "each", ("none", "A-B", "B-C", "C-A")),
    ],
)
def test_typed_values(key, text, labels):
    grid = tomli_w.dumps({"grid": {key: typed_values(key, text)}})
    assert sweep_of(ON_FILE + grid).labels[key] == labels
