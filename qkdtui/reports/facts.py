"""Every fact about a result, defined once.

Each front end renders the facts that name it in `shown_in`, in the order of `FACTS`. A fact with a
`key` is also in `--json`, in summary.csv, in a sweep's points and in the Python API.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs, route_key
from qkdtui.domain.money.phases import whole_worth
from qkdtui.domain.result import reaches
from qkdtui.domain.text import counted, listing
from qkdtui.domain.trust import WorstRoute, route_name
from qkdtui.reports.design.chains import near_budget_warning
from qkdtui.reports.design.changes import changes_in_words
from qkdtui.reports.design.cost_charts import cost_basis
from qkdtui.reports.design.exposure import sees_whole_key, worst_exposure
from qkdtui.reports.design.money import COST, costs_by_kind, phases_table, unserved_table
from qkdtui.reports.failures.worst import (
    WorstFailure,
    availability_words,
    hours_short,
    worst_availability,
)
from qkdtui.reports.outcome import Outcome, money, priced, share
from qkdtui.reports.table import Cell, Column, ColumnKind

Place = Literal["verdict", "report", "workbook", "comparison", "status", "header", "list", "batch"]
"""Where a fact is shown.

- `verdict`: what `solve`, `run` and `show` print. It takes the `sentence`.
- `report`: the cards of the HTML page. They take the `phrase`.
- `workbook`: its summary sheet, which takes the value and the `meaning`.
- `comparison`: a row of `compare` and of view 5, below the costs.
- `status`: the lines above view 4's tabs, and a solve's progress line. The fact must be `stored`.
- `header`: the same lines of view 4, where they have room left. It takes the `phrase`.
- `list`: a column in the lists of runs and scenarios. The fact must be `stored`.
- `batch`: a further column in the table that `run` prints for several scenarios.
"""

TRUST = "Every site on a route and every repeater is a trusted relay: it sees the key that passes."


class RunFigures(Protocol):
    """What both a result and a stored run's row have."""

    @property
    def served_worth(self) -> float | None: ...

    @property
    def worth_bound(self) -> float | None: ...


@dataclass(frozen=True)
class ResultFact:
    label: str
    key: str = ""
    kind: ColumnKind = "text"
    of_design: Callable[[Inputs, Design], Cell] | None = None
    """It gives the value from the inputs and the design. With no design, the value is None."""
    of_outcome: Callable[[Outcome], Cell] | None = None
    """It gives a value that needs more than those."""
    stored: bool = False
    """The value is the attribute `key` of a result and of a run's row, so lists need no design."""
    since: int = 1
    """The first export format that has it."""
    meaning: str = ""
    shown_in: tuple[Place, ...] = ("verdict", "report", "workbook", "comparison")
    applies: Callable[[Outcome], object] = lambda outcome: True
    """Whether people have any use for it. The workbook shows it all the same."""
    heading: str = ""
    """It stands for the label in the verdict and at the head of a column."""
    to_phrase: Callable[[Outcome], str] | None = None
    to_sentence: Callable[[Outcome], str | None] | None = None
    overview: tuple[str, str] | None = None
    """Its topic in a run's summary, which takes the `sentence`, and the table that says more."""
    remark: Callable[[Any], str] = lambda subject: ""
    """What follows its value on the status line. It is given the run."""

    @property
    def column(self) -> Column:
        return Column(self.key, self.kind, self.heading, self.since)

    def value(self, outcome: Outcome) -> Cell:
        result = outcome.result
        value: Cell
        if self.of_outcome:
            value = self.of_outcome(outcome)
        elif self.of_design:
            value = self.of_design(outcome.inputs, result.design) if result.design else None
        else:
            value = getattr(result, self.key) if self.key else None
        if self.kind == "money" and isinstance(value, float):
            return int(value) if value % 1 == 0 and abs(value) < 1e15 else float(value)
        return value

    def text(self, outcome: Outcome) -> str:
        """Returns the value alone, rounded for people."""
        return self.column.show(outcome.figures[self.key] if self.key else self.value(outcome))

    def phrase(self, outcome: Outcome) -> str:
        if not self.applies(outcome):
            return ""
        return self.to_phrase(outcome) if self.to_phrase else self.text(outcome)

    def sentence(self, outcome: Outcome) -> str:
        return (self.to_sentence(outcome) or "") if self.to_sentence else self.phrase(outcome)


def _worth(outcome: Outcome) -> str | None:
    result, demands = outcome.result, outcome.inputs.demands
    if result.served_worth is None:
        return None
    whole = money(whole_worth(outcome.inputs))
    served = f"{len(outcome.served):,} of {counted(len(demands), 'demand')}"
    most = "" if result.worth_bound is None else f"; the bound is {money(result.worth_bound)}"
    return f"{money(result.served_worth)} of {whole}, in {served}{most}"


def _worth_proven(run: RunFigures) -> str:
    if run.worth_bound is None:
        return " (no bound)"
    is_proven = reaches(run.served_worth, run.worth_bound)
    return " (the most)" if is_proven else f" of at most {money(run.worth_bound)}"


def _cost(outcome: Outcome) -> str:
    inputs, figures = outcome.inputs, outcome.figures
    cost = priced(figures["cost"], inputs.cost_unit)
    if inputs.installed:
        cost += f" new, {money(figures['total_cost'])} with what is installed"
    return f"{cost}, {basis}" if (basis := cost_basis(inputs)) else cost


def _bound(outcome: Outcome) -> str | None:
    bound, gap = outcome.figures["bound"], outcome.figures["gap"]
    return None if bound is None else f"{money(bound)}, a gap of {share(gap)}"


def _by_kind(inputs: Inputs, design: Design) -> str:
    kinds = costs_by_kind(inputs, design, by_model=False) if inputs.settings.has_money_model else {}
    return "; ".join(f"{kind} {money(cost)}" for kind, cost in kinds.items())


def _by_phase(inputs: Inputs, design: Design) -> str:
    phases = phases_table(inputs, design).only("phase", "cost").rows if inputs.phased else []
    return "; ".join(f"{phase}: {COST.show(cost)}" for phase, cost in phases)


def _left_out(outcome: Outcome) -> str | None:
    design = outcome.result.design
    rows = unserved_table(outcome.inputs, design).rows if design and design.unserved else []
    return listing([f"{source} to {target}" for source, target, *_ in rows])


def _equipment(outcome: Outcome) -> str:
    inputs, figures = outcome.inputs, outcome.figures
    chains = counted(figures["chains"], "chain")
    if inputs.installed or inputs.cost_unit != DEVICE_PAIRS:
        return f"{chains} of {counted(figures['device_pairs'], 'device pair')}"
    return chains


def _room_to_grow(outcome: Outcome) -> str:
    """It is rounded down, so that it promises no growth that does not fit."""
    return f"{max(math.floor(round((outcome.figures['headroom'] - 1) * 1000, 6)), 0) / 10:,.10g}%"


def _headroom(outcome: Outcome) -> str | None:
    if outcome.figures["headroom"] is None:
        return None
    if (room := _room_to_grow(outcome)) == "0%":
        return "None: the demands cannot all grow without more chains."
    return f"The demands that it serves can all grow by {room} without more chains."


def _reduced_demands(inputs: Inputs, design: Design) -> int:
    """One route may serve the demands of both directions."""
    short = {route_key(inputs, route) for route in design.routes if route.granted != route.asked}
    return sum(route_key(inputs, demand) in short for demand in inputs.demands) if short else 0


def _reduced(outcome: Outcome) -> str:
    network, design = outcome.inputs.network, outcome.result.design
    return listing(
        [
            f"{route_name(network, route)} ({route.granted.paths} of {route.asked.paths} paths)"
            for route in (design.routes if design else ())
            if route.granted != route.asked
        ]
    )


def _exposure(outcome: Outcome) -> str:
    inputs, worst = outcome.inputs, outcome.figures["worst_exposure"]
    if not worst:
        return "No key passes a transit site."
    sentences = [f"One transit site sees up to {share(worst)} of a demand's key."]
    flags = [] if inputs.is_protected else ["--paths 2"]
    flags += [] if "site" in inputs.settings.disjoint else ["--disjoint site"]
    if flags and sees_whole_key(worst):
        sentences.append(f"To prevent that, use {' '.join(flags)}.")
    return " ".join([*sentences, f"{outcome.busiest_relay}."])


def _of_trust(key: str) -> Callable[[Outcome], int | None]:
    """The figure of that name in `TrustNeeded`."""
    return lambda outcome: (worst := getattr(outcome.trust, key, None)) and worst.figure


def _most_relays(outcome: Outcome) -> str | None:
    if outcome.trust is None or (worst := outcome.trust.most_relays) is None:
        return None
    if not worst.figure:
        return "No path has a trusted relay."
    whose = route_name(outcome.inputs.network, worst.route)
    return f"A path of {whose} has {counted(worst.figure, 'trusted relay')}, which is the most."


def _onlookers(outcome: Outcome) -> list[tuple[str, WorstRoute]]:
    """Returns texts such as "2 sites", each with a route whose whole key those see."""
    trust = outcome.trust
    fewest = {"site": trust.fewest_sites, "vendor": trust.fewest_vendors} if trust else {}
    return [(counted(worst.figure, noun), worst) for noun, worst in fewest.items() if worst]


def _whole_key(outcome: Outcome) -> str:
    return " ".join(
        f"{who} {'sees' if worst.figure == 1 else 'together see'} the whole key of "
        f"{route_name(outcome.inputs.network, worst.route)}."
        for who, worst in _onlookers(outcome)
    )


def _shared_demands(outcome: Outcome) -> int | None:
    if outcome.trust is None:
        return None
    inputs = outcome.inputs
    shared = {route_key(inputs, route) for route, _ in outcome.trust.shared}
    return sum(route_key(inputs, demand) in shared for demand in inputs.demands) if shared else 0


def _shared(outcome: Outcome) -> str:
    network, shared = outcome.inputs.network, outcome.trust.shared if outcome.trust else ()
    return listing([f"{route_name(network, route)} ({listing(names)})" for route, names in shared])


def _failure(outcome: Outcome) -> WorstFailure:
    assert outcome.worst_failure is not None
    return outcome.worst_failure


def _worst_failure(outcome: Outcome) -> str | None:
    return _failure(outcome).sentence if outcome.inputs.settings.has_failure_model else None


def _of_failure_model(value: Callable[[Outcome, Design], Cell]) -> Callable[[Outcome], Cell]:
    """Scripts get the figures on failures only with a setting on failures, as they take time."""

    def if_asked(outcome: Outcome) -> Cell:
        design = outcome.result.design
        is_asked = outcome.inputs.settings.has_failure_model
        return value(outcome, design) if design and is_asked else None

    return if_asked


def _for_scripts(key: str, kind: ColumnKind = "text", **details: Any) -> ResultFact:
    return ResultFact(key.replace("_", " "), key, kind, shown_in=(), **details)


# fmt: off
FACTS = (
    ResultFact(
        "worth served", "served_worth", "money", stored=True, since=2, heading="worth",
        meaning="Of the demands that are served within the budget.",
        shown_in=("verdict", "report", "workbook", "status", "list"),
        to_sentence=_worth, remark=_worth_proven),
    ResultFact(
        "worth at most", "worth_bound", "money", stored=True, since=2, heading="at most",
        meaning="No design within the budget serves more.",
        shown_in=("report", "workbook", "list")),
    ResultFact(
        "cost", "cost", "money", stored=True,
        meaning="All that this design adds. It is the sum of the order's costs.",
        shown_in=("verdict", "report", "workbook", "status", "list"),
        to_phrase=lambda o: priced(o.result.cost, o.inputs.cost_unit), to_sentence=_cost),
    ResultFact(
        "with installed", "total_cost", "money",
        lambda inputs, design: design.cost + inputs.installed_cost,
        meaning="The cost, and that of what was installed before.",
        shown_in=("report", "workbook"), applies=lambda o: o.inputs.installed_cost),
    ResultFact(
        "bound", "bound", "money", stored=True,
        of_outcome=lambda o: None if o.result.status == "infeasible" else o.result.bound,
        meaning="No design costs less.",
        shown_in=("verdict", "report", "workbook", "status", "list"), to_sentence=_bound),
    ResultFact(
        "gap", "gap", "share", stored=True,
        meaning="The most that a better design could save, as a share of the cost.",
        shown_in=("report", "workbook", "status", "list")),
    ResultFact("by kind", of_design=_by_kind, shown_in=("verdict",)),
    ResultFact("by phase", of_design=_by_phase, shown_in=("verdict",)),
    ResultFact(
        "demands left out", "unserved_demands", "count",
        lambda _, design: None if design.worth is None else len(design.unserved),
        since=2, heading="left out", meaning="The demands that are left out.",
        shown_in=("verdict", "workbook"), to_sentence=_left_out),
    ResultFact(
        "device pairs", "device_pairs", "count",
        lambda _, design: sum(chains.total * chains.kind.pairs for chains in design.chains),
        meaning="One for each span of each chain, installed ones included.",
        shown_in=("report", "workbook", "comparison"),
        applies=lambda o: o.inputs.cost_unit != DEVICE_PAIRS),
    ResultFact(
        "chains", "chains", "count", lambda _, design: sum(c.total for c in design.chains),
        heading="equipment",
        meaning="Lines of device pairs from one site to another, installed ones included.",
        to_sentence=_equipment, overview=("equipment", "chains")),
    ResultFact(
        "changes", of_design=changes_in_words, shown_in=("verdict", "report", "comparison"),
        overview=("changes", "changes")),
    ResultFact(
        "headroom", "headroom", "number", lambda _, design: design.headroom, since=3,
        meaning="The factor by which all served demands can grow on these chains, if rerouted.",
        applies=lambda o: o.figures["headroom"], to_phrase=_room_to_grow, to_sentence=_headroom,
        overview=("headroom", "chains")),
    ResultFact("margin", of_design=near_budget_warning, shown_in=("verdict",)),
    ResultFact(
        "reduced demands", "reduced_demands", "count", _reduced_demands, heading="reduced",
        meaning="The demands that get fewer paths than they ask for.",
        shown_in=("verdict", "workbook", "batch"), to_sentence=_reduced),
    ResultFact(
        "demands that share", "shared_demands", "count", of_outcome=_shared_demands, since=3,
        heading="shared", meaning="The demands whose paths share something that none can avoid.",
        shown_in=("verdict", "report", "workbook", "comparison"), applies=lambda o: o.shared,
        to_sentence=_shared),
    ResultFact(
        "most relays", "most_relays", "count", of_outcome=_of_trust("most_relays"), since=3,
        heading="relays", meaning="The most trusted relays, sites and huts, on any one path.",
        shown_in=("verdict", "report", "workbook", "comparison", "header", "batch"),
        to_sentence=_most_relays, overview=("relays", "routes")),
    ResultFact(
        "fewest sites", "fewest_sites", "count", of_outcome=_of_trust("fewest_sites"), since=3,
        meaning="The fewest sites and huts that together see the whole key of some demand.",
        shown_in=("workbook",)),
    ResultFact(
        "fewest vendors", "fewest_vendors", "count", of_outcome=_of_trust("fewest_vendors"),
        since=3, meaning="The fewest vendors whose devices together carry a whole key.",
        shown_in=("workbook",)),
    ResultFact(
        "worst exposure", "worst_exposure", "share", worst_exposure, heading="exposure",
        meaning="The largest share of one demand's key that one transit site sees.",
        shown_in=("verdict", "report", "workbook", "comparison", "batch"),
        to_sentence=_exposure, overview=("exposure", "exposure")),
    ResultFact(
        "whole key seen by", of_outcome=lambda o: " or ".join(who for who, _ in _onlookers(o)),
        heading="whole key", shown_in=("verdict", "report", "comparison", "header"),
        to_sentence=_whole_key, overview=("trust", "exposure")),
    ResultFact(
        "worst availability", kind="chance", of_outcome=lambda o: o.worst_availability,
        heading="availability", shown_in=("verdict", "report", "comparison"),
        to_phrase=lambda o: availability_words(o.worst_availability),
        to_sentence=lambda o: (words := availability_words(o.worst_availability))
        and f"The lowest is {words}.", overview=("availability", "availability")),
    ResultFact(
        "hours a year short", of_outcome=lambda o: hours_short(o.worst_availability),
        shown_in=("comparison",)),
    ResultFact(
        "worst failure leaves", kind="share",
        of_outcome=lambda o: _failure(o).served if o.result.design else None,
        heading="failures", shown_in=("verdict", "report", "comparison"),
        to_phrase=lambda o: str(o.worst_failure), to_sentence=_worst_failure,
        overview=("worst failure", "failures")),
    ResultFact("trust", of_design=lambda *_: TRUST, shown_in=("verdict",)),
    _for_scripts("status"),
    _for_scripts("model", of_outcome=lambda o: o.inputs.settings.model),
    _for_scripts("paths", "count", of_outcome=lambda o: o.inputs.settings.paths),
    _for_scripts("method", of_outcome=lambda o: o.inputs.settings.method),
    _for_scripts("cost_unit", of_outcome=lambda o: o.inputs.cost_unit),
    _for_scripts("rate_unit", of_outcome=lambda o: o.inputs.rate_unit),
    _for_scripts("seconds", "number", of_outcome=lambda o: round(o.result.seconds, 3)),
    _for_scripts("reason"),
    _for_scripts("processor_share", "share", since=2),
    _for_scripts(
        "worst_availability", "chance", since=2,
        of_outcome=_of_failure_model(lambda o, design: worst_availability(o.inputs, design))),
    _for_scripts(
        "worst_failure", since=2,
        of_outcome=_of_failure_model(lambda o, _: _failure(o).element)),
    _for_scripts(
        "worst_failure_served", "share", since=2,
        of_outcome=_of_failure_model(lambda o, _: _failure(o).served)),
)
# fmt: on

_RELEASED_ORDER = (
    *("status", "model", "paths", "method", "cost", "total_cost", "cost_unit", "rate_unit"),
    *("device_pairs", "chains", "bound", "gap", "reduced_demands", "worst_exposure", "seconds"),
    *("reason", "worst_availability", "worst_failure", "worst_failure_served", "served_worth"),
    *("worth_bound", "unserved_demands", "processor_share"),
)
"""Scripts may rely on the places of these columns. A later one comes after them."""

_BY_KEY = {fact.key: fact for fact in FACTS if fact.key}
KEYED = {key: _BY_KEY[key] for key in (*_RELEASED_ORDER, *_BY_KEY)}
"""The facts that scripts get, in the order of summary.csv."""

OF_A_BUDGET = tuple(KEYED[key] for key in ("served_worth", "worth_bound"))
"""What comes before the cost under a budget, where it is worth that is sought."""


def facts_in(place: Place) -> list[ResultFact]:
    return [fact for fact in FACTS if place in fact.shown_in]


def standing(run: RunFigures) -> Iterator[tuple[ResultFact, str]]:
    """Yields the facts of the status line that `run` has, each with its value for people."""
    for fact in facts_in("status"):
        if text := fact.column.show(getattr(run, fact.key)):
            yield fact, text
