"""Runs a method in this process and keeps everything that it reports."""

import math
import threading
from dataclasses import astuple, replace

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import (
    BetterBound,
    BetterDesign,
    BetterWorthBound,
    Infeasibility,
    Log,
    Result,
    reaches,
)
from qkdtui.solve.compile.granting import compiled
from qkdtui.solve.methods import run_method
from qkdtui.solve.params import AutoParams, MilpParams, Params

ROADS = ("paper", "auto", "search", "search on two cores")
"""`auto` gives a small problem to SCIP whole. The last two make it treat one as large."""

_FEW_CHAINS = AutoParams(small_flows=0, most_chains=(math.inf,) * 3)
_MANY_CHAINS = AutoParams(small_flows=0, most_chains=(0,) * 3, exact_flows=0, phase_rounds=(0.002,))
TUNING = {
    "search": Params(auto=_MANY_CHAINS),
    "flows": Params(auto=_FEW_CHAINS, milp=MilpParams(most_flows=10**6, few_commodities=99)),
    "cuts": Params(auto=_FEW_CHAINS, milp=MilpParams(most_flows=0)),
}
"""Sends `auto` down one road. The last two are branch and cut, with and without stated flows."""

EVERY_ENGINE = ("paper", "auto", *TUNING)

every_road = pytest.mark.parametrize("road", ROADS)

_AMPLE_SECONDS = 300


def inputs_of(scenario, **settings):
    inputs = scenario if isinstance(scenario, Inputs) else resolve(scenario)
    return replace(inputs, settings=inputs.settings.changed(settings))


def problem_for(scenario):
    return compiled(inputs_of(scenario)).relaxation.problem


def events_of(
    inputs, seconds=_AMPLE_SECONDS, jobs=1, start=None, stop_when=lambda event: False, params=None
):
    events, stop = [], threading.Event()

    def emit(event):
        events.append(event)
        if stop_when(event):
            stop.set()

    run_method(inputs, emit, seconds, jobs, stop, start, params)
    return events


def events_on(road, scenario, **how):
    """`road` is a method, or starts with a key of `TUNING`."""
    if (params := TUNING.get(road.split()[0])) is None:
        return events_of(inputs_of(scenario, method=road), **how)
    how |= {"jobs": 1 + ("two" in road), "params": params}
    return events_of(inputs_of(scenario, method="auto"), **how)


def solve(scenario, road, **how):
    """Fails if any design on the way is not valid or is a step back, or any bound is above one."""
    inputs = inputs_of(scenario)
    events = events_on(road, inputs, **how)
    designs = [event.design for event in events if isinstance(event, BetterDesign)]
    bounds = [event for event in events if isinstance(event, BetterBound)]
    worths = [event.worth for event in events if isinstance(event, BetterWorthBound)]
    proofs = [event for event in events if isinstance(event, Infeasibility)]
    assert not [event for event in events if isinstance(event, Log) and "fault" in event.line]
    for design in designs:
        assert faults(inputs, design) == []
        held = [bound for bound, worth in map(astuple, bounds) if reaches(design.worth, worth)]
        assert max(held, default=0) <= design.cost * (1 + 1e-9)
        assert all(reaches(worth, design.worth) for worth in worths)
    ranks = [(-round(design.worth or 0, 9), design.cost) for design in designs]
    assert ranks == sorted(ranks, reverse=True)
    bounds = [event.bound for event in bounds]
    assert bounds == sorted(bounds)
    assert not (designs and proofs)
    last = ((found or [None])[-1] for found in (designs, bounds, proofs))
    return Result(*last, worth_bound=min(worths, default=None))


def assert_proves(result, cost):
    """That `cost` is the least, or with None that no design exists."""
    assert result.status == ("infeasible" if cost is None else "optimal")
    assert result.cost == pytest.approx(cost, rel=1e-9, abs=0)


def routes_of(scenario, design):
    """By "S-D" in the direction of flow: each path as "S-A-D", with its rate."""
    inputs, routes = inputs_of(scenario), {}
    network, hop = inputs.network, inputs.hop
    for route in design.routes:
        paths = routes[f"{network.site[route.source].name}-{network.site[route.target].name}"] = {}
        for path in route.paths:
            sites = [route.source]
            for link in path.hops:
                sites.append(hop[link].other_end(sites[-1]))
            paths["-".join(network.site[site].name for site in sites)] = path.rate
    return routes
