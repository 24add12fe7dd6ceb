"""The sheets of the workbook that procurement and the field crew work from."""

from collections.abc import Iterator
from dataclasses import replace

from qkdtui.domain.design import Design
from qkdtui.domain.handover.changes import has_change_order
from qkdtui.domain.handover.relays import Relays
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.designs import until
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import joined
from qkdtui.reports.design import notes, summary
from qkdtui.reports.design.boxes import boxes_table, spans_table
from qkdtui.reports.design.changes import changes_table
from qkdtui.reports.design.money import served_table
from qkdtui.reports.design.order import order_table
from qkdtui.reports.design.routes import numbered_paths
from qkdtui.reports.facts import OF_A_BUDGET, facts_in
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Cell, Column, Table, tidy

_OF_MDI = ("station", "station_box", "from_arm_db", "to_arm_db")
_ROUTE_COLUMNS = (
    *map(Column, ("phase", "source", "target")),
    Column("path", "count"),
    Column("rate", "rate"),
    Column("km", "number"),
    Column("relays", "count"),
    *map(Column, ("route", "fibre", "passes")),
    Column("demand_rate", "rate"),
    Column("granted_paths", "count"),
    Column("granted_tolerate", "count"),
    Column("customer"),
)


def workbook_sheets(outcome: Outcome) -> list[Table]:
    inputs, design = outcome.inputs, outcome.result.design
    assert design is not None
    spans = spans_table(inputs, design)
    if not any(chains.total and chains.kind.stations for chains in design.chains):
        spans = spans.only(*(key for key in spans.keys if key not in _OF_MDI))
    routes = Table(_ROUTE_COLUMNS, list(_routes(inputs, design)), "Routes")
    if not any(demand.customer for demand in inputs.demands):
        routes = routes.only(*routes.keys[:-1])
    tables = [order_table(inputs, design), boxes_table(inputs, design), spans, routes]
    tables += [changes_table(inputs, design)] if has_change_order(inputs) else []
    tables += [served_table(inputs, design)] if inputs.settings.phase_budget else []
    return [_summary(outcome), *(_with_units(t, inputs) for t in tables), _assumptions(outcome)]


def _summary(outcome: Outcome) -> Table:
    units, figures = _units(outcome.inputs), outcome.figures
    rows: list[tuple[Cell, ...]] = [
        ("plan", outcome.name, None, None),
        ("status", figures["status"], None, outcome.claim()),
        *(("warning", None, None, f"This plan {text}.") for text in outcome.warnings()),
    ]
    for fact in facts_in("workbook"):
        if (value := figures[fact.key]) is not None:
            unit = None if fact in OF_A_BUDGET else units.get(fact.kind)
            value, unit = (tidy(100 * value), "%") if fact.kind == "share" else (value, unit)
            rows.append((fact.key.replace("_", " "), value, unit, fact.meaning))
    columns = (Column("figure"), Column("value", "count"), Column("unit"), Column("meaning"))
    return Table(columns, rows, "Summary")


def _routes(inputs: Inputs, design: Design) -> Iterator[tuple[Cell, ...]]:
    """Yields the routes of each phase.

    A path has a row for each line of repeaters that carries a part of it.
    """
    network = inputs.network
    for phase, label in enumerate(phase_labels(inputs)):
        so_far = until(inputs, design, phase)[1]
        relays = Relays(inputs, so_far)
        for names, route, path in numbered_paths(network, so_far):
            steps = list(inputs.steps(route.source, path))
            courses = [hop.course(start) for hop, start, _ in steps]
            fibre = joined(network.link[link].name for links, _ in courses for link in links)
            passes = joined(network.site[site].name for _, sites in courses for site in sites)
            lengths = [hop.km for hop, _, _ in steps if hop.km is not None]
            km = tidy(sum(lengths)) if len(lengths) == len(steps) else None
            whose = route.terms.customer
            for places, rate, _ in relays.of(route.source, path):
                way = len(places) - 2, " > ".join(places), fibre, passes or None
                yield label, *names[:3], tidy(rate), km, *way, route.rate, *route.granted, whose


def _assumptions(outcome: Outcome) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (topic, None, None, note)
        for topic, note in notes.notes_table(outcome).rows
        if topic not in (notes.RESULT, notes.SETTINGS)
    ]
    settings = outcome.inputs.settings
    cells = summary.setting_cells(settings)
    departures = settings.departures()
    for key in sorted(SETTINGS, key=lambda key: key not in departures):
        setting = SETTINGS[key]
        topic = "Setting" if key in departures else "Default setting"
        rows.append((topic, setting.flag[2:], cells[summary.SETTING_COLUMNS[key]], setting.help))
    return Table(tuple(map(Column, ("topic", "setting", "value", "note"))), rows, "Assumptions")


def _units(inputs: Inputs) -> dict[str, str | None]:
    return {"money": inputs.cost_unit, "rate": inputs.rate_unit}


def _with_units(table: Table, inputs: Inputs) -> Table:
    units = _units(inputs)
    columns = (
        c._replace(label=f"{c.heading} ({units[c.kind]})") if units.get(c.kind) else c
        for c in table.columns
    )
    return replace(table, columns=tuple(columns))
