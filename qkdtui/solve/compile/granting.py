"""Compiles a scenario, and gives each commodity as many paths as it asks for and the plant has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import Inputs
from qkdtui.solve.compile.assembly import Assembly
from qkdtui.solve.compile.draft import CommodityDraft, ProblemDraft, draft_of
from qkdtui.solve.compile.features import FEATURES
from qkdtui.solve.compile.fibre import Fibre
from qkdtui.solve.compile.sharing import with_unavoidable_risks_exempt
from qkdtui.solve.model.graph import PathRule
from qkdtui.solve.model.problem import Commodity, Problem
from qkdtui.solve.params import Params
from qkdtui.solve.paths.oracle import Found, Oracle
from qkdtui.solve.paths.relaxation import (
    Relaxation,
    distinct_directions,
    relaxation_of,
    unit_price_oracle,
)


@dataclass(eq=False)
class Compiled:
    """A scenario as a problem, with what it takes to write a solution as a design."""

    draft: ProblemDraft
    asked: Problem
    """The problem in which every commodity has all the paths that it asks for."""
    drafts: Sequence[CommodityDraft]
    """By commodity of `asked`."""
    needs: Sequence[int]
    """By commodity of `asked`: the fewest paths with which it can be served."""
    rate_scale: float
    obstacles: dict[CommodityDraft, str] = field(default_factory=dict)
    """Why the plant cannot serve a commodity at any price, where it may be left out."""

    @property
    def inputs(self) -> Inputs:
        return self.draft.inputs

    @cached_property
    def fibre(self) -> Fibre:
        return Fibre(self.inputs, self.asked)

    @cached_property
    def found(self) -> list[Found]:
        """By commodity of `asked`: a cheap set of as many paths as it can have, up to its own N."""
        problem, oracle = self.asked, unit_price_oracle(self.asked)
        degree = np.bincount(problem.graph.tail, minlength=problem.graph.sites).tolist()
        found = []
        for source, target, rule in problem.commodities:
            if rule.paths > (most := max(1, min(degree[source], degree[target]))):
                rule = rule if rule.exempt else rule._replace(paths=most)
            found.append(self._most_paths(oracle, source, target, rule))
        return found

    def _most_paths(self, oracle: Oracle, source: int, target: int, rule: PathRule) -> Found:
        directions = distinct_directions(self.asked, source, target)
        while True:
            found = oracle.cheapest(directions, rule, effort=1)
            # Where hops overlap, the fibre under them rules out more paths sooner than a search.
            in_doubt = not found.paths and found.bound < np.inf
            if in_doubt and self.fibre.most_paths(source, target, rule) == rule.paths:
                found = oracle.any_set(directions, rule)
            if found.paths or rule.paths == 1:
                return found
            rule = rule._replace(paths=rule.paths - 1)

    @cached_property
    def short(self) -> list[int]:
        """The commodities of `asked` that lack the paths which they must have."""
        return [k for k, found in enumerate(self.found) if len(found.paths) < self.needs[k]]

    @cached_property
    def served(self) -> list[int]:
        """The other commodities of `asked`, which are those of `relaxation`."""
        return sorted(set(range(len(self.drafts))).difference(self.short))

    @cached_property
    def granted(self) -> list[Protection]:
        """By commodity of `relaxation`.

        With fewer paths than it asks for, T is at most one fewer.
        """
        counts = [len(self.found[k].paths) for k in self.served]
        asked = (self.drafts[k].terms.protection for k in self.served)
        return [
            own if own.paths == count else Protection(count, min(own.tolerate, count - 1))
            for own, count in zip(asked, counts, strict=True)
        ]

    @cached_property
    def relaxation(self) -> Relaxation:
        """The problem that is solved, with its first routing and bound."""
        asked, served = self.asked, self.served
        commodities = [
            own if own.rule.paths == paths else own._replace(rule=with_paths(own.rule, paths))
            for own, (paths, _) in zip(
                map(asked.commodities.__getitem__, served), self.granted, strict=True
            )
        ]
        problem = replace(
            asked,
            commodities=tuple(commodities),
            shares=asked.shares[:, served] / [n - t for n, t in self.granted],
            worth=None if asked.worth is None else asked.worth[:, served],
        )
        return relaxation_of(problem, [self.found[k] for k in served])


def with_paths(rule: PathRule, paths: int) -> PathRule:
    """A single path has nothing to share."""
    return rule._replace(paths=paths, exempt=rule.exempt if paths > 1 else ())


def compiled(
    inputs: Inputs,
    params: Params | None = None,
    presolve: Callable[[Problem], Problem] = lambda problem: problem,
) -> Compiled:
    """`presolve` must keep each commodity's number of paths, and the least cost."""
    draft = draft_of(inputs)
    for feature in FEATURES:
        feature(draft)
    assembly, settings = Assembly(draft), inputs.settings
    number, rules = assembly.site_number, assembly.rules
    drafts = sorted(
        draft.commodities,
        key=lambda c: (c.rates.count(0), rules[c.terms].access, number[c.source], number[c.target]),
    )

    def by_phase(values: list[list[float]]) -> np.ndarray:
        return np.ascontiguousarray(np.array(values, float).reshape(-1, len(draft.phases)).T)

    commodities = tuple(
        Commodity(number[c.source], number[c.target], rules[c.terms]) for c in drafts
    )
    if settings.short == "share":
        either_way = settings.model == "free"
        commodities = with_unavoidable_risks_exempt(assembly.graph, commodities, either_way)
    purchases = assembly.purchases()
    nothing = np.zeros((len(draft.phases), purchases.chain_items))
    problem = Problem(
        graph=assembly.graph,
        purchases=purchases,
        commodities=commodities,
        shares=by_phase([own.rates for own in drafts]) / assembly.rate_scale,
        worth=by_phase([own.worths for own in drafts]) if draft.is_optional else None,
        reversible=settings.model == "free",
        unsplit=settings.exact_paths,
        fixed_cost=-purchases.cost(purchases.with_charges(nothing))
        if draft.rebates
        else Fraction(0),
        params=replace(params or Params(), seed=settings.seed, gap=settings.gap),
    )
    needs = [own.terms.paths if settings.short == "fail" else 1 for own in drafts]
    return Compiled(draft, presolve(problem), drafts, needs, assembly.rate_scale)
