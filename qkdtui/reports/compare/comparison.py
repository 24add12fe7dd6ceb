"""Scenarios against a baseline. Only bounds can show that one is cheaper than another."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.idle_settings import idle_change
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.money.costs import PARTS
from qkdtui.domain.result import meets
from qkdtui.domain.settings import SETTINGS
from qkdtui.reports.compare.alignment import Alignment, align
from qkdtui.reports.compare.alike import why_unlike
from qkdtui.reports.compare.differences import (
    RouteChange,
    Side,
    input_changes,
    route_changes,
    sides,
)
from qkdtui.reports.compare.equipment_changes import equipment_changes
from qkdtui.reports.compare.ranking import CostRanking, Verdict, less_protection, less_served
from qkdtui.reports.design.money import costs_by_kind, phases_table
from qkdtui.reports.design.summary import summary_table
from qkdtui.reports.facts import KEYED, OF_A_BUDGET, facts_in
from qkdtui.reports.maps.overlays import Overlay, chains_per_link, equipped_sites, show_changes
from qkdtui.reports.outcome import Outcome, money, priced, rate
from qkdtui.reports.table import Cell, Column, Table

_ALWAYS_SHOWN = ("model", "paths")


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
        """The scenarios that have a design to compare with the baseline's."""
        designs = [n for n, outcome in enumerate(self.outcomes) if outcome.result.design]
        return [n for n in designs if n != self.baseline] if self.baseline in designs else []

    @cached_property
    def rankings(self) -> dict[Outcome, CostRanking]:
        """The ranking of each rival against the baseline."""
        base = self.sides[self.baseline]
        return {self.outcomes[n]: CostRanking(self.sides[n], base) for n in self.rivals}

    @property
    def headlines(self) -> list[str]:
        return [ranking.headline for ranking in self.rankings.values()]

    def verdict(self, outcome: Outcome) -> Verdict | None:
        return self.rankings[outcome].verdict if outcome in self.rankings else None

    def difference(self, outcome: Outcome) -> float | None:
        return self.rankings[outcome].difference if outcome in self.rankings else None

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

        def figure(key: str) -> Fact:
            return fact(KEYED[key].label, KEYED[key].text)

        units = {outcome.inputs.cost_unit for outcome in self.outcomes}
        demand = fact("total demand", lambda o: rate(o.total_demand, o.inputs.rate_unit))
        if demand.differs:
            yield demand._replace(kind="setting")
        yield fact("status", _state)
        yield from (fact(f.label, f.text, claim=f is OF_A_BUDGET[0]) for f in OF_A_BUDGET)
        if len(units) > 1:
            yield fact("cost unit", lambda o: o.inputs.cost_unit)
        label = DEVICE_PAIRS if units == {DEVICE_PAIRS} else "cost"
        label += f", {min(units)}" if len(units) == 1 and label == "cost" else ""
        yield fact(label, lambda o: money(o.result.cost), claim=True)
        rankings = self.rankings
        in_total = any(ranking.in_total for ranking in rankings.values())
        total = figure("total_cost")
        against = fact("against *", lambda o: _signed(self.difference(o)), claim=True)
        if not in_total:
            yield against
        yield figure("bound")
        yield figure("gap")
        if in_total:  # then it is the totals that are ranked
            yield from (total._replace(kind="claim"), against)
        yield fact("cheaper than *", lambda o: rankings[o].answer if o in rankings else "", True)
        if not in_total and any(outcome.inputs.installed_cost for outcome in self.outcomes):
            yield total
        yield from self._breakdown()
        for each in facts_in("comparison"):
            if any(map(each.applies, self.outcomes)):
                yield fact(each.label, each.text)
        if any(outcome.inputs.longer_hops for outcome in self.outcomes):
            yield fact("sites with boxes", lambda o: _sites(o, 0))
            yield fact("sites patched", lambda o: _sites(o, 1))
        yield fact("! reduced demands", lambda o: f"{o.reduced:,}" if o.reduced else "", claim=True)

    def _breakdown(self) -> Iterator[Fact]:
        """The cost by kind, and by phase, where it has several."""
        for split in (_by_kind, _by_phase):
            costs = [
                split(o.inputs, o.result.design) if o.result.design else {} for o in self.outcomes
            ]
            labels = {label for own in costs for label in own}
            kinds: list[str] = [part for part in PARTS if part in labels]
            ordered = kinds or sorted(labels, key=int)
            for label in ordered if len(labels) > 1 else ():
                cells = tuple(money(own.get(label)) for own in costs)
                yield Fact(
                    f"for {label}" if label in PARTS else f"in phase {label}", cells, "result"
                )

    def table(self, differences_only: bool = False) -> Table:
        rows = [(f.label, *f.cells) for f in self.facts if f.differs or not differences_only]
        return Table((Column("figure", label=" "), *self._columns("number")), rows, "Comparison")

    def _columns(self, kind: Literal["number", "count"]) -> list[Column]:
        return [
            Column(f"scenario_{n + 1}", kind, outcome.name + ("*" if n == self.baseline else ""))
            for n, outcome in enumerate(self.outcomes)
        ]

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader must know before taking the cheaper one."""
        return [
            f"{side.outcome.name} {warning}."
            for side in self.sides
            for warning in (*side.outcome.warnings(), *_caveats(side, self.sides[self.baseline]))
        ]

    @cached_property
    def input_changes(self) -> list[tuple[str, str]]:
        """Each way in which a scenario's inputs differ from the baseline's, with its name."""
        base = self.sides[self.baseline]
        return [
            (side.outcome.name, change)
            for side in self.sides
            if side is not base
            for change in input_changes(base, side)
        ]

    @cached_property
    def chains(self) -> list[dict[int, int] | None]:
        """The number of chains on each aligned link, for each scenario that has a design."""
        return [
            {side.links[link]: n for link, n in chains_per_link(inputs, design).items()}
            if design
            else None
            for side in self.sides
            for inputs, design in [(side.outcome.inputs, side.outcome.result.design)]
        ]

    @cached_property
    def equipment_changes(self) -> dict[int, dict[int, str]]:
        """How each rival's devices, repeaters or hops differ on each aligned link."""
        return {n: equipment_changes(self.sides[self.baseline], self.sides[n]) for n in self.rivals}

    def has_same_chains(self, rival: int) -> bool:
        same_counts = self.chains[rival] == self.chains[self.baseline]
        return same_counts and not self.equipment_changes[rival]

    def link_ids(self, differences_only: bool = True) -> list[int]:
        """The rows of `links`, the largest difference first. None is a link that no design uses."""

        def spread(link: int) -> int:
            counts = [chains.get(link, 0) for chains in self.chains if chains is not None]
            return max(counts, default=0) - min(counts, default=0)

        rebuilt = {link for changes in self.equipment_changes.values() for link in changes}
        designs = [chains for chains in self.chains if chains is not None]
        used = (k for k in self.alignment.network.link if any(own.get(k) for own in designs))
        ids = [link for link in used if spread(link) or link in rebuilt or not differences_only]
        return sorted(ids, key=lambda link: -spread(link))

    def links(self, differences_only: bool = True) -> Table:
        """Chains on each link, both directions together. Empty where it or a design is missing.

        A last column says what else differs, if on any link the equipment does.
        """
        network = self.alignment.network
        present = [set(side.links.values()) for side in self.sides]
        rows: list[tuple[Cell, ...]] = []
        for link in map(network.link.__getitem__, self.link_ids(differences_only)):
            counts = (
                chains.get(link.id, 0) if chains is not None and link.id in has else None
                for chains, has in zip(self.chains, present, strict=True)
            )
            ends = (network.site[link.a].name, network.site[link.b].name)
            rows.append((link.name, *ends, link.km, *counts, self._equipment_change(link.id)))
        columns = (Column("link"), Column("from"), Column("to"), Column("km", "number"))
        title = "Chains on the links that differ"
        table = Table((*columns, *self._columns("count"), Column("equipment")), rows, title)
        return table if any(self.equipment_changes.values()) else table.only(*table.keys[:-1])

    def _equipment_change(self, link: int) -> str | None:
        texts = (
            (f"{self.outcomes[rival].name}: " if len(self.rivals) > 1 else "") + changes[link]
            for rival, changes in self.equipment_changes.items()
            if link in changes
        )
        return "; ".join(texts) or None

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
        """Returns the rival's changes as an overlay for a map of `alignment.network`."""
        before, after = self.chains[self.baseline] or {}, self.chains[rival] or {}
        return show_changes(before, after, self.equipment_changes.get(rival, ()))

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
                *self._claim_cells(o),
            )
            for o, table in zip(self.outcomes, tables, strict=True)
        ]
        last = (Column("compared"), Column("headline"))
        table = Table((*columns, *theirs.values(), *last), rows, "Comparison")
        # Released columns keep their places, so the summary's newer ones go after them all.
        return table.only(*(c.key for c in sorted(table.columns, key=lambda c: c.since > 2)))

    def _claim_cells(self, outcome: Outcome) -> tuple[Cell, Cell]:
        ranking = self.rankings.get(outcome)
        if ranking is None:
            return None, None
        return "total_cost" if ranking.in_total else "cost", ranking.headline


def _by_kind(inputs: Inputs, design: Design) -> dict[str, float]:
    return costs_by_kind(inputs, design, by_model=False)


def _by_phase(inputs: Inputs, design: Design) -> dict[str, Any]:
    rows = phases_table(inputs, design).only("phase", "cost").rows if inputs.phased else []
    return {str(phase): cost for phase, cost in rows}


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


def _caveats(side: Side, base: Side) -> Iterator[str]:
    """How a scenario falls short of the baseline, whichever of the two costs less."""
    ours, theirs = side.outcome.inputs, base.outcome.inputs
    if side is base or side.outcome.result.design is None or base.outcome.result.design is None:
        return
    if cause := why_unlike(side.outcome, base.outcome):
        yield cause
    elif ours.cost_unit == DEVICE_PAIRS and ours.devices != theirs.devices:
        yield "counts pairs of different devices from the baseline; set prices to compare money"
    if weaker := ", ".join(less_protection(side, base)):
        yield f"has less protection than the baseline: {weaker}"
    if ours.rate_unit == theirs.rate_unit and less_served(side, base):
        yield "serves less demand than the baseline"
    if not cause and not meets(theirs.installed_cost, ours.installed_cost):
        spent = priced(side.outcome.result.design.cost, ours.cost_unit)
        yield (
            "starts from more installed equipment than the baseline, so totals are compared; "
            f"its own purchases are {spent}"
        )
    if idle := idle_change(theirs, ours):
        yield f"is the same plan as the baseline, as {idle}"
