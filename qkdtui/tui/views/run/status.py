"""What view 4 says of a run above its tabs, and the plot of its progress."""

from collections.abc import Sequence
from itertools import pairwise, starmap
from typing import Any

from qkdtui.domain.inputs import unit_after
from qkdtui.domain.result import reaches
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import counted
from qkdtui.reports.facts import facts_in, standing
from qkdtui.reports.outcome import Outcome, money
from qkdtui.reports.terminal.lines import Line, cut, packed
from qkdtui.reports.terminal.plot import Series
from qkdtui.services.results.running import ProgressPoint, RunEntry
from qkdtui.tui.framework.shell import in_words

_STATUS_ROLES = {"optimal": "good", "feasible": "accent", "infeasible": "bad", "unknown": "warning"}


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
    )


def about(settings: Settings) -> str:
    parts = [settings.model, counted(settings.paths, "path")]
    if settings.paths > 1 and "disjoint" in settings.departures():
        parts.append("/".join(settings.disjoint) + "-disjoint")
    parts += [] if settings.max_relays is None else [f"max relays {settings.max_relays}"]
    parts += [f"bypass {settings.bypass}"] if settings.bypass else []
    parts += [counted(settings.years, "year")] if settings.years else []
    parts += ["phase budgets" if settings.phase_budget else "roll-out"] * settings.rollout
    parts += [] if settings.budget is None else [f"budget {money(settings.budget)}"]
    return ", ".join(parts)


def state(entry: RunEntry) -> Line:
    if entry.state == "queued":
        return [("QUEUED", "warning bold"), (" until a core is free", "")]
    if entry.active:
        word = "STOPPING" if entry.stopping else "RUNNING"
        return [(word, "warning bold"), (f" {clock(entry.seconds)}/{clock(entry.time_limit)}", "")]
    ended = "" if entry.state == "done" else f", {entry.state}"
    took = f"{entry.seconds:.1f} s" if entry.seconds < 10 else clock(entry.seconds)
    return [
        (entry.status.upper(), f"{_STATUS_ROLES[entry.status]} bold"),
        (ended, "warning"),
        (f" {'after' if ended else 'in'} {took}", ""),
    ]


def _figure(label: str, text: str, remark: str = "") -> Line:
    return [(f"{label} ", "faint"), (text, "bold"), (remark, "")]


def status_lines(
    entry: RunEntry,
    outcome: Outcome,
    width: int,
    remarks: Sequence[Line] = (),
    is_built: bool = False,
) -> list[Line]:
    room = width - 2
    name = [(cut(outcome.name, room // 2), "title")]
    why = "a rule was corrected" if entry.outdated else "inputs have changed"
    stale = [(f"STALE: {why}", "warning")] * entry.stale
    heading: list[str | Line] = [name, about(outcome.inputs.settings), state(entry), stale]
    heading += [[("BUILT", "good bold")]] * is_built
    if entry.status == "infeasible":
        return packed(heading, room)
    unit = unit_after(entry.cost, entry.cost_unit)
    notes = {"cost": f" {unit}", "bound": " (from elsewhere)" if entry.foreign else ""}
    # The run's row is newer than the design in hand, so the figures that it has come from there.
    shown = [
        (fact.column.heading, text, fact.remark(entry) + notes.get(fact.key, ""))
        for fact, text in standing(entry)
    ]
    figures = list(starmap(_figure, shown))
    after_figures = len(figures)
    if not figures and entry.active:
        figures.append([("No design yet.", "faint")])
    if outcome.reduced:
        reduced = f"! Reduced protection for {counted(outcome.reduced, 'demand')}"
        figures.append([(reduced, "warning")])
    if outcome.shared:
        figures.append([(f"! Paths overlap for {counted(outcome.shared, 'demand')}", "warning")])
    figures += remarks
    # The summary says how much trust the design needs. It is repeated here only where it fits.
    for fact in facts_in("header"):
        if text := fact.phrase(outcome):
            more = [*figures[:after_figures], _figure(fact.label, text), *figures[after_figures:]]
            if len(packed(more, room)) > len(packed(figures, room)):
                break
            figures, after_figures = more, after_figures + 1
    lines = packed(heading, room) + packed(figures, room)
    if entry.reason and not entry.active:
        lines.append([(f"! {in_words(entry.reason)}", "bad")])
    elif outcome.result.starvation and entry.status != "optimal":
        lines.append([(f"! It {outcome.result.starvation}.", "warning")])
    return lines


def progress_plot(
    progress: Sequence[ProgressPoint], seconds: float
) -> tuple[list[Series], dict[str, Any]]:
    """Series and options for a plot, which gives its height to where cost and bound end up.

    Under a budget it shows the worth until that is proven, and then the cost of serving it.
    """
    end = max([seconds, *(p.seconds for p in progress)])

    def steps(**named: list[tuple[float, float]]) -> list[Series]:
        lasting = ((name, [*own, (end, own[-1][1])]) for name, own in named.items() if own)
        return [Series(name, points, steps=True) for name, points in lasting]

    if progress and (last := progress[-1]).worth is not None:
        if last.worth_bound is None or not reaches(last.worth, last.worth_bound):
            worths = [(p.seconds, p.worth) for p in progress if p.worth is not None]
            most = [(p.seconds, p.worth_bound) for p in progress if p.worth_bound is not None]
            return steps(worth=worths, bound=most), {"x_label": "seconds", "x_start": 0}
        progress = [p for p in progress if reaches(p.worth, last.worth)]
    costs = [(p.seconds, p.cost) for p in progress if p.cost is not None]
    series = steps(cost=costs, bound=[(p.seconds, p.bound) for p in progress if p.bound])
    # The first designs are soon beaten by far, and would flatten all that follows.
    lasting = [cost for (_, cost), (until, _) in pairwise(costs) if until > end / 10]
    top = max([costs[-1][1] * 1.25, *lasting]) if costs else None
    return series, {"x_label": "seconds", "x_start": 0, "y_top": top}
