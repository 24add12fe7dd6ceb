"""Checks every cut, at the moment it is made, against designs that are known to be valid."""

from collections import Counter
from contextlib import contextmanager
from unittest import mock
from weakref import WeakKeyDictionary

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.solve import methods
from qkdtui.solve.compile.warm_start import RouteReader
from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import loads, sized
from tests.solve.harness import assert_proves, solve
from tests.solve.reference import reference_design

DIRECTED = WeakKeyDictionary()
"""By the graph of an undirected problem: the problem that it relaxes."""


@contextmanager
def audited(designs):
    """Yields how many cuts were `checked` against a design, and how many of those were `tight`."""
    scenarios, points, counts, false = [], WeakKeyDictionary(), Counter(), []
    compile_it, make_cut = methods.compiled, CutSpace.cut

    def compiled(*given):
        scenarios.append(compile_it(*given))
        return scenarios[-1]

    def cut(space, coefficients, least):
        if space not in points:
            points[space] = [p for design in designs for p in _points(scenarios[0], space, design)]
        for point in points[space]:
            counts["checked"] += 1
            counts["tight"] += coefficients @ point < least * (1 + 1e-5)
            if coefficients @ point < least * (1 - 1e-9):
                false.append((coefficients, least, point))
        return make_cut(space, coefficients, least)

    def undirected(problem, relax=Problem.undirected.func):
        DIRECTED[(found := relax(problem)).graph] = problem
        return found

    with (
        mock.patch.object(methods, "compiled", compiled),
        mock.patch.object(CutSpace, "cut", cut),
        mock.patch.object(Problem, "undirected", property(undirected)),
    ):
        yield counts
    assert not false


def _points(scenario, space, design):
    """The design's routes of each phase, on the fewest chains, wherever the space has their
    edges."""
    problem, reader = space.problem, RouteReader(scenario, space.problem)
    if len(problem.commodities) > len(scenario.served) or design is None:
        return
    for routes in (*design.earlier_routes, design.routes):
        routing = reader.routing(routes, len(problem.commodities), None)
        if problem.worth is None and not all(routing):
            continue
        chains = chains_for(scenario.relaxation.problem, problem, routing)
        if chains is not None and (point := space.point_of(chains, routing)) is not None:
            yield point


def chains_for(whole, problem, routing):
    """Where `problem` pools the two directions of the `whole`, each still needs chains of its
    own."""
    if whole.graph.two_way == problem.graph.two_way:
        return sized(problem, loads(problem, routing))
    directed = DIRECTED.get(problem.graph, whole)
    chains, (first, twin) = sized(directed, loads(directed, routing)), directed.paired_items
    return None if chains is None else chains[first] + chains[twin] * (twin != first)


def assert_every_engine_agrees(inputs, roads):
    """Each road proves the reference's cost, and no cut on the way excludes its design."""
    best, counts = reference_design(inputs), Counter()
    assert best is None or faults(inputs, best) == []
    for road in roads:
        with audited([best]) as own:
            assert_proves(solve(inputs, road), best and best.cost)
        counts += own
    return counts


def assert_finds(result, cost, worth=None):
    assert result.status == ("infeasible" if cost is None else "optimal")
    assert result.cost == pytest.approx(cost, rel=1e-7, abs=1e-9)
    assert worth is None or result.design.worth == pytest.approx(worth)


def assert_every_engine_finds(inputs, roads, cost, worth=None):
    """The same where only the optimum is known. The first road's design then checks the cuts."""
    designs, counts = [], Counter()
    for road in roads:
        with audited(designs[:1]) as own:
            assert_finds(result := solve(inputs, road), cost, worth)
        designs.append(result.design)
        counts += own
    return counts
