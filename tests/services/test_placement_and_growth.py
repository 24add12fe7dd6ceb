"""Repeater placement and year-on-year planning, from the scenario through a solve."""

import threading
from dataclasses import replace

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterBound, BetterDesign, Result
from qkdtui.services.results.designs import check_design, export_design, read_existing
from qkdtui.solve.methods import run_method
from tests.domain.planning import link, planned, spans
from tests.solve.reference import random_scenario, reference_cost

METHODS = pytest.mark.parametrize("method", ["auto", "paper"])
FREE = {"device": "tenfold", "placement": "free"}
TWO_SPANS = link(spans=spans(10, 10))
"""10 kb/s from one pair, or 100 kb/s from two with a repeater at H1."""


def proven(inputs):
    events = []
    run_method(inputs, events.append, 600, 1, threading.Event())
    design = [event.design for event in events if isinstance(event, BetterDesign)][-1]
    result = Result(design, max(event.bound for event in events if isinstance(event, BetterBound)))
    assert faults(inputs, design) == []
    assert result.status == "optimal"
    return result


def bought(result):
    return {chains.kind.repeaters: chains.new for chains in result.design.chains if chains.new}


@METHODS
@pytest.mark.parametrize(
    ("rate", "prices", "chains", "cost"),
    [
        pytest.param(90, {}, {("H1",): 1}, 2, id="denser wins"),
        pytest.param(8, {}, {(): 1}, 1, id="denser loses"),
        pytest.param(108, {}, {("H1",): 1, (): 1}, 3, id="a mix wins"),
        pytest.param(90, {"pair_price": 1, "site_price": 8}, {(): 9}, 9, id="the hut is too dear"),
        pytest.param(190, {"pair_price": 1, "site_price": 8}, {("H1",): 2}, 12, id="paid once"),
    ],
)
def test_repeaters_stand_where_they_pay(method, rate, prices, chains, cost):
    result = proven(planned(TWO_SPANS, [("A", "B", rate)], method=method, **FREE, **prices))
    assert (bought(result), result.cost) == (chains, cost)


def test_free_placement_is_never_dearer_than_fixed():
    savings = []
    for scenario in map(random_scenario, range(150)):
        if scenario.settings.device:
            # With `reduce`, a link that only free placement can cross would buy more protection.
            settings = replace(scenario.settings, short="fail")
            fixed, free = (
                reference_cost(resolve(replace(scenario, settings=replace(settings, placement=p))))
                for p in ("fixed", "free")
            )
            if fixed is not None:
                savings.append(fixed - free)
    assert min(savings) > -1e-9
    assert max(savings) > 0


@METHODS
def test_each_year_starts_from_the_last_ones_directions_kinds_and_paid_sites(method, tmp_path):
    settings = FREE | {"pair_price": 10, "site_price": 25, "method": method}
    years = [
        ([("B", "A", 90)], {("H1",): 1}, 45, 0),
        # The hut is paid for, so 20 for a dense chain now beats 30 for three sparse ones.
        ([("B", "A", 100), ("A", "B", 30)], {("H1",): 1}, 20, 45),
        ([("B", "A", 105), ("A", "B", 100)], {(): 1}, 10, 65),
        ([("B", "A", 110), ("A", "B", 100)], {}, 0, 75),
    ]
    existing = None
    for year, (demands, chains, cost, installed_cost) in enumerate(years):
        inputs = planned(TWO_SPANS, demands, existing=existing, **settings)
        result = proven(inputs)
        assert (bought(result), result.cost, inputs.installed_cost) == (
            chains,
            cost,
            installed_cost,
        )
        export_design(inputs, result, tmp_path / str(year))
        assert check_design(tmp_path / str(year)) == []
        existing = read_existing(tmp_path / str(year))
