"""Scenarios against a baseline. Only bounds can show that one is cheaper than another."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import DEVICE_PAIRS
from qkdtui.domain.result import meets
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import counted
from qkdtui.reports.compare.alignment import Alignment, align
from qkdtui.reports.compare.differences import (
    RouteChange,
    Side,
    input_changes,
    route_changes,
    sides,
)
from qkdtui.reports.design.summary import summary_table
from qkdtui.reports.maps.overlays import Overlay, chains_per_link, equipped_sites, show_changes
from qkdtui.reports.outcome import Outcome, money, rate, share
from qkdtui.reports.table import Cell, Column, Table

Verdict = Literal["cheaper", "dearer", "equal", "unproven", "other unit"]

_ANSWERS: dict[Verdict | None, str] = {
    "cheaper": "proven",
    "dearer": "no, dearer",
    "equal": "no, equal",
    "unproven": "?",
    "other unit": "other unit",
    None: "",
}
_ALWAYS_SHOWN = ("model", "paths")


def verdict(outcome: Outcome, base: Outcome) -> Verdict | None:
    """What is proven of the least cost of `outcome`, against `base`. None without two designs."""
    cost, base_cost = outcome.result.cost, base.result.cost
    if cost is None or base_cost is None:
        return None
    if outcome.inputs.cost_unit != base.inputs.cost_unit:
        return "other unit"
    # A bound above its own design's cost could only be rounding noise.
    bound = min(outcome.result.bound or 0.0, cost)
    base_bound = min(base.result.bound or 0.0, base_cost)
    if not meets(cost, base_bound):
        return "cheaper"
    if not meets(base_cost, bound):
        return "dearer"
    return "equal" if meets(bound, base_cost) and meets(base_bound, cost) else "unproven"


class Fact(NamedTuple):
    """A row of the comparison, with a cell for each scenario."""

    label: str
    cells: tuple[str, ...]
    kind: Literal["setting", "result", "claim"]

    @property
    def differs(self) -> bool:
        return self.kind == "claim" or len(set(self.cells)) > 1


class Comparison:
    """Each part is worked out when first asked for. Scenarios are known by their position."""

    def __init__(self, outcomes: Sequence[Outcome], baseline: int = 0) -> None:
        if len(outcomes) < 2:
            raise InputError("a comparison needs two scenarios that have been run")
        self.outcomes = tuple(outcomes)
        self.baseline = baseline
        self.base = self.outcomes[baseline]
        self._route_changes: dict[int, list[RouteChange]] = {}

    @cached_property
    def alignment(self) -> Alignment:
        # The baseline goes first, so that its names and coordinates are the ones shown.
        order = [self.baseline, *(n for n in range(len(self.outcomes)) if n != self.baseline)]
        aligned = align([self.outcomes[n].inputs.network for n in order])
        back = [order.index(n) for n in range(len(order))]
        sites, links = (tuple(ids[n] for n in back) for ids in (aligned.sites, aligned.links))
        return Alignment(aligned.network, sites, links)

    @cached_property
    def sides(self) -> list[Side]:
        return sides(self.outcomes, self.alignment)

    @property
    def rivals(self) -> list[int]:
        """Those with a design to set against the baseline's."""
        designs = [n for n, outcome in enumerate(self.outcomes) if outcome.result.design]
        return [n for n in designs if n != self.baseline] if self.baseline in designs else []

    def verdict(self, outcome: Outcome) -> Verdict | None:
        return None if outcome is self.base else verdict(outcome, self.base)

    def difference(self, outcome: Outcome) -> float | None:
        """Between the designs found, whatever is proven."""
        if self.verdict(outcome) in (None, "other unit"):
            return None
        cost, base = outcome.result.cost or 0.0, self.base.result.cost or 0.0
        return 0.0 if meets(cost, base) and meets(base, cost) else cost - base

    @cached_property
    def facts(self) -> list[Fact]:
        """The settings that differ, and then the results."""
        facts = []
        for key, setting in SETTINGS.items():
            values = [getattr(outcome.inputs.settings, key) for outcome in self.outcomes]
            cells = tuple(setting.show(value) or "-" for value in values)
            if len(set(cells)) > 1 or key in _ALWAYS_SHOWN:
                facts.append(Fact(key.replace("_", " "), cells, "setting"))
        return facts + [fact for fact in self._results() if any(fact.cells)]

    def _results(self) -> Iterator[Fact]:
        def fact(label: str, cell: Callable[[Outcome], str], claim: bool = False) -> Fact:
            return Fact(label, tuple(map(cell, self.outcomes)), "claim" if claim else "result")

        def figure(label: str, key: str, show: Callable[[Any], str] = money) -> Fact:
            return fact(label, lambda outcome: show(outcome.figures[key]))

        units = {outcome.inputs.cost_unit for outcome in self.outcomes}
        demand = fact("total demand", lambda o: rate(o.total_demand, o.inputs.rate_unit))
        if demand.differs:
            yield demand._replace(kind="setting")
        yield fact("status", _state)
        if len(units) > 1:
            yield fact("cost unit", lambda o: o.inputs.cost_unit)
        label = DEVICE_PAIRS if units == {DEVICE_PAIRS} else "cost"
        label += f", {min(units)}" if len(units) == 1 and label == "cost" else ""
        yield fact(label, lambda o: money(o.result.cost), claim=True)
        yield fact("against *", lambda o: _signed(self.difference(o)), claim=True)
        yield figure("bound", "bound")
        yield figure("gap", "gap", share)
        yield fact("cheaper than *", lambda o: _ANSWERS[self.verdict(o)], claim=True)
        if any(outcome.inputs.installed_cost for outcome in self.outcomes):
            yield figure("with installed", "total_cost")
        if units != {DEVICE_PAIRS}:
            yield figure(DEVICE_PAIRS, "device_pairs")
        yield figure("chains", "chains")
        if any(outcome.inputs.longer_hops for outcome in self.outcomes):
            yield fact("sites with boxes", lambda o: _sites(o, 0))
            yield fact("sites patched", lambda o: _sites(o, 1))
        yield figure("worst exposure", "worst_exposure", share)
        yield fact("! reduced demands", lambda o: f"{o.reduced:,}" if o.reduced else "", claim=True)

    def table(self, differences_only: bool = False) -> Table:
        rows = [(f.label, *f.cells) for f in self.facts if f.differs or not differences_only]
        return Table((Column("figure", label=" "), *self._columns("number")), rows, "Comparison")

    def _columns(self, kind: Literal["number", "count"]) -> list[Column]:
        return [
            Column(f"scenario_{n + 1}", kind, outcome.name + "*" * (n == self.baseline))
            for n, outcome in enumerate(self.outcomes)
        ]

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader must know before taking the cheaper one."""
        return [
            f"{outcome.name} {warning}."
            for outcome in self.outcomes
            for warning in (*outcome.warnings(), *_caveats(outcome, self.base))
        ]

    @cached_property
    def input_changes(self) -> list[tuple[str, str]]:
        """Each scenario's name with a way in which its inputs differ from the baseline's."""
        base = self.sides[self.baseline]
        return [
            (side.outcome.name, change)
            for side in self.sides
            if side is not base
            for change in input_changes(base, side)
        ]

    @cached_property
    def chains(self) -> list[dict[int, int] | None]:
        """For each scenario with a design: its chains by aligned link."""
        return [
            {side.links[link]: n for link, n in chains_per_link(inputs, design).items()}
            if design
            else None
            for side in self.sides
            for inputs, design in [(side.outcome.inputs, side.outcome.result.design)]
        ]

    def link_ids(self, differences_only: bool = True) -> list[int]:
        """The rows of `links`, the largest difference first."""

        def spread(link: int) -> int:
            counts = [chains.get(link, 0) for chains in self.chains if chains is not None]
            return max(counts, default=0) - min(counts, default=0)

        ids = [link for link in self.alignment.network.link if spread(link) or not differences_only]
        return sorted(ids, key=lambda link: -spread(link))

    def links(self, differences_only: bool = True) -> Table:
        """Chains on each link, both directions together. Empty where it or a design is missing."""
        network = self.alignment.network
        present = [set(side.links.values()) for side in self.sides]
        rows: list[tuple[Cell, ...]] = []
        for link in map(network.link.__getitem__, self.link_ids(differences_only)):
            counts = (
                chains.get(link.id, 0) if chains is not None and link.id in has else None
                for chains, has in zip(self.chains, present, strict=True)
            )
            ends = (network.site[link.a].name, network.site[link.b].name)
            rows.append((link.name, *ends, link.km, *counts))
        columns = (Column("link"), Column("from"), Column("to"), Column("km", "number"))
        return Table((*columns, *self._columns("count")), rows, "Chains on the links that differ")

    def route_changes(self, rival: int) -> list[RouteChange]:
        if rival not in self._route_changes:
            changes = route_changes(self.sides[self.baseline], self.sides[rival])
            self._route_changes[rival] = sorted(changes, key=lambda c: -round(c.moved, 6))
        return self._route_changes[rival]

    def routes(self, rivals: Sequence[int] | None = None) -> Table:
        site = self.alignment.network.site
        rows = [
            (self.outcomes[n].name, site[pair[0]].name, site[pair[1]].name, *figures)
            for n in (self.rivals if rivals is None else rivals)
            for pair, *figures in self.route_changes(n)
        ]
        columns = (
            *map(Column, ("scenario", "source", "target", "change")),
            Column("moved", "share", "key moved"),
            Column("baseline_hops", "number", "hops*"),
            Column("hops", "number"),
        )
        return Table(columns, rows, "Routes that differ from the baseline's")  # type: ignore[arg-type]

    def overlay(self, rival: int) -> Overlay:
        """For a map of `alignment.network`."""
        return show_changes(self.chains[self.baseline] or {}, self.chains[rival] or {})

    def summary(self) -> Table:
        """A row for each scenario: the columns of summary.csv, after those of the comparison."""
        tables = [summary_table(outcome.inputs, outcome.result) for outcome in self.outcomes]
        theirs = {column.key: column for table in tables for column in table.columns}
        columns = (
            Column("scenario"),
            Column("baseline", "flag"),
            Column("stale", "flag"),
            Column("cost_difference", "money"),
            Column("verdict"),
        )
        rows = [
            (
                *(o.name, o is self.base, o.stale, self.difference(o), self.verdict(o)),
                *map(table.records()[0].get, theirs),
            )
            for o, table in zip(self.outcomes, tables, strict=True)
        ]
        return Table((*columns, *theirs.values()), rows, "Comparison")


def _state(outcome: Outcome) -> str:
    active = "queued" if outcome.queued else "running"
    state = outcome.result.status if outcome.result.ending else active
    return f"stale, {state}" if outcome.stale else state


def _sites(outcome: Outcome, which: int) -> str:
    design = outcome.result.design
    return f"{len(equipped_sites(outcome.inputs, design)[which]):,}" if design else ""


def _signed(difference: float | None) -> str:
    if not difference:
        return "" if difference is None else "0"
    return "-+"[difference > 0] + money(abs(difference))


def _caveats(outcome: Outcome, base: Outcome) -> Iterator[str]:
    """Why a lower cost may not be the better buy."""
    ours, theirs = outcome.inputs, base.inputs
    if outcome is base or outcome.result.design is None or base.result.design is None:
        return
    if ours.cost_unit != theirs.cost_unit:
        yield f"is in {ours.cost_unit} and the baseline in {theirs.cost_unit}: they are not ranked"
    elif ours.cost_unit == DEVICE_PAIRS and ours.devices != theirs.devices:
        yield "counts pairs of other devices than the baseline does; set prices to compare money"
    if weaker := _weaker(outcome, base):
        yield f"asks for less protection than the baseline: {', '.join(weaker)}"
    if ours.rate_unit == theirs.rate_unit and not meets(outcome.total_demand, base.total_demand):
        yield "serves less demand than the baseline"
    if not meets(theirs.installed_cost, ours.installed_cost):
        yield "starts from more installed equipment than the baseline; cost is only what is new"


def _weaker(outcome: Outcome, base: Outcome) -> list[str]:
    ours, theirs = outcome.inputs.settings, base.inputs.settings
    weaker = []
    if ours.paths < theirs.paths:
        weaker.append(f"{counted(ours.paths, 'path')}, not {theirs.paths}")
    if ours.tolerate < theirs.tolerate:
        weaker.append(f"tolerates {ours.tolerate}, not {theirs.tolerate}")
    if min(ours.paths, theirs.paths) > 1:
        lost = [kind for kind in theirs.disjoint if kind not in (*ours.disjoint, "link")]
        weaker += [f"paths may share a {kind}" for kind in lost]
    if allowed := {*theirs.no_relay} - {*ours.no_relay}:
        weaker.append(f"{counted(len(allowed), 'more site')} may relay")
    return weaker
