"""Scenarios as view 3 shows them: one row each, and the chosen one in full."""

from typing import TYPE_CHECKING

from qkdtui.domain.inputs import DEVICE_PAIRS
from qkdtui.domain.settings import SETTINGS, on_one_basis
from qkdtui.domain.text import counted
from qkdtui.reports.facts import OF_A_BUDGET, facts_in
from qkdtui.reports.table import Cell, Column, Table
from qkdtui.reports.terminal.lines import Line, pad
from qkdtui.services.projects.contents import Contents, ScenarioEntry
from qkdtui.tui.framework.look import look
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.gauges import bar
from qkdtui.tui.widgets.rows import Row, Rows

if TYPE_CHECKING:
    from qkdtui.services.results.running import RunEntry

_FIGURES = facts_in("list")
_IN_COLUMNS = ("model", "paths", "disjoint")
_ROLES = {"optimal": "good", "feasible": "good", "not run": "faint", "queued": "accent"}
_ROLES |= {"running": "accent", "infeasible": "bad", "failed": "bad"}
_LEFT_OUT_FIRST = ("bar", "settings", "network", "demands", "seconds", "bound", "disjoint", "model")


def scenario_rows(contents: Contents) -> Rows:
    table = _table(contents)
    state, cost = table.keys.index("state"), table.keys.index("cost")
    dearest = max((float(row[cost] or 0) for row in table.rows), default=0)

    def draw_state(row: Row, width: int) -> Line:
        text = str(row[state])
        return [(pad(text, width), _ROLES.get(text.rstrip("0123456789: "), "warning"))]

    def draw_bar(row: Row, width: int) -> Line:
        return bar(float(row[cost] or 0) / dearest, width)[:1] if dearest else []

    return Rows(
        table,
        [entry.id for entry in contents.scenarios],
        draw={"state": draw_state, "bar": draw_bar},
        widths={"state": 13, "bar": 20},
        optional=(OF_A_BUDGET[-1].key, *_LEFT_OUT_FIRST),
    )


def details(contents: Contents, entry: ScenarioEntry) -> list[Line]:
    facts = [f"on {_network_of(contents, entry)}"] * (len(contents.networks) > 1)
    demands = _demands_of(contents, entry)
    facts.append(demands if _is_uniform(entry) else f'matrix "{demands}"')
    facts += _settings_of(entry, everything=True)
    lines: list[Line] = [[(f"{entry.name}: ", "title"), (", ".join(facts), "")]]
    if entry.run and entry.run.reason and not entry.run.active and not entry.stale:
        lines.append([(f"! {in_words(entry.run.reason)}", "warning")])
    if entry.run and entry.run.outdated:
        lines.append([(f"! Stale under a corrected rule: {entry.run.outdated}.", "warning")])
    elif entry.stale:
        lines.append([("! Changed since its run: the figures are for what it was.", "warning")])
    if record := next((r for r in contents.built.values() if r.scenario == entry.id), None):
        lines.append([(f"Its run {record.id} is what is built.", "good")])
    if entry.note:
        lines.append([(" ".join(entry.note.split()), "faint")])
    return lines


def _table(contents: Contents) -> Table:
    entries = contents.scenarios
    columns = (
        Column("marked", label=" "),
        *map(Column, ("scenario", "network", "demands", "model")),
        Column("paths", "count"),
        *map(Column, ("disjoint", "state")),
        *(fact.column for fact in _FIGURES),
        Column("unit"),
        Column("seconds", "number"),
        Column("bar", label=" "),
        Column("settings", label="what else differs"),
    )
    # What all have in common would push out what tells them apart.
    others = [_settings_of(entry, everything=False) for entry in entries]
    common = set.intersection(*map(set, others)) if others[1:] else set()
    rows = [
        (*_row(contents, entry), ", ".join(fact for fact in facts if fact not in common))
        for entry, facts in zip(entries, others, strict=True)
    ]
    table = Table(columns, rows, "Scenario")
    units = len(cost_units(contents))
    ran = [(entry.settings, entry.run) for entry in entries if entry.run]
    worths = any(run.served_worth is not None for _, run in ran)
    # Costs in different units, over different times or for different demands are not alike.
    alike = units == 1 and not worths and on_one_basis([settings for settings, _ in ran])
    needless = {"network": len(contents.networks) < 2, "unit": units < 2, "bar": not alike}
    needless |= {fact.key: not worths for fact in OF_A_BUDGET}
    needless["settings"] = not any(row[-1] for row in rows)
    return table.only(*(key for key in table.keys if not needless.get(key)))


def cost_units(contents: Contents) -> set[str]:
    runs = (entry.run for entry in contents.scenarios)
    return {run.cost_unit for run in runs if run and run.cost is not None}


def _row(contents: Contents, entry: ScenarioEntry) -> tuple[Cell, ...]:
    run, settings = entry.run, entry.settings
    unit = run.cost_unit.replace(DEVICE_PAIRS, "pairs") if run and run.cost is not None else None
    return (
        "*" if entry.baseline else look.glyphs.mark * entry.marked,
        *(entry.name, _network_of(contents, entry), _demands_of(contents, entry)),
        *(settings.model, settings.paths, ",".join(settings.disjoint), _state(run)),
        *(getattr(run, fact.key) if run else None for fact in _FIGURES),
        unit,
        round(run.seconds, 1) if run and not run.active else None,
        None,
    )


def _state(run: "RunEntry | None") -> str:
    if run is None:
        return "not run"
    if run.state == "running":
        minutes, seconds = divmod(int(run.seconds), 60)
        return "stopping" if run.stopping else f"running {minutes}:{seconds:02}"
    if run.stale and not run.active:
        return "stale"
    return run.status if run.state == "done" or run.status == "optimal" else run.state


def _network_of(contents: Contents, entry: ScenarioEntry) -> str:
    return next(network.name for network in contents.networks if network.id == entry.network)


def _is_uniform(entry: ScenarioEntry) -> bool:
    return entry.matrix is None or bool(entry.settings.uniform)


def _demands_of(contents: Contents, entry: ScenarioEntry) -> str:
    if _is_uniform(entry):
        return f"uniform {entry.settings.uniform or 1}"
    return next(matrix.name for matrix in contents.matrices if matrix.id == entry.matrix)


def _settings_of(entry: ScenarioEntry, everything: bool) -> list[str]:
    """Those that differ from the defaults. Without `everything`, not those that have a column."""
    facts, departures = [], entry.settings.departures()
    for key, setting in SETTINGS.items():
        value = getattr(entry.settings, key)
        wanted = everything if key in _IN_COLUMNS else key in departures
        if wanted and key != "uniform":
            shown = "" if value is True else setting.show(value)
            facts.append(f"{key.replace('_', ' ')} {shown}".strip())
    if entry.overrides:
        facts.append(f"{counted(len(entry.overrides), 'link')} changed")
    if entry.existing:
        facts.append(f"builds on run {entry.existing}")
    return facts
