"""A run in one record: the object that `solve --json` prints, and the row of summary.csv."""

from typing import Any

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.reports.design.exposure import worst_exposure
from qkdtui.reports.failures.worst import worst_availability, worst_failure
from qkdtui.reports.table import Cell, Column, ColumnKind, Table

_RESULT_COLUMNS = (
    Column("status"),
    Column("model"),
    Column("paths", "count"),
    Column("method"),
    Column("cost", "money"),
    Column("total_cost", "money"),
    Column("cost_unit"),
    Column("rate_unit"),
    Column("device_pairs", "count"),
    Column("chains", "count"),
    Column("bound", "money"),
    Column("gap", "share"),
    Column("reduced_demands", "count"),
    Column("worst_exposure", "share"),
    Column("seconds", "number"),
    Column("reason"),
    Column("worst_availability", "chance", since=2),
    Column("worst_failure", since=2),
    Column("worst_failure_served", "share", since=2),
    Column("served_worth", "money", since=2),
    Column("worth_bound", "money", since=2),
    Column("unserved_demands", "count", since=2),
    Column("processor_share", "share", since=2),
)
SETTING_COLUMNS = {key: "target_gap" if key == "gap" else key for key in SETTINGS}
"""By setting, its column. `gap` is taken by the gap that was reached."""

_KINDS: dict[str, ColumnKind] = {"whole": "count", "number": "number", "switch": "flag"}
_SETTINGS_OF_FORMAT_1 = (
    *("uniform", "among", "scale", "close", "exact_paths", "disjoint", "no_relay", "tolerate"),
    *("short", "span_km", "chain_rate", "device", "placement", "min_span_km", "fibre_db_km"),
    *("margin_db", "pair_price", "site_price", "km_price", "currency", "time_limit", "gap"),
    *("seed", "jobs"),
)


def _columns() -> tuple[Column, ...]:
    """Those of format 1 keep their places, wherever a later figure or setting is defined."""
    columns = list(_RESULT_COLUMNS)
    for key in dict.fromkeys((*_SETTINGS_OF_FORMAT_1, *SETTINGS)):
        if key not in ("model", "paths", "method"):
            kind, since = _KINDS.get(SETTINGS[key].kind, "text"), 2 - (key in _SETTINGS_OF_FORMAT_1)
            columns.append(Column(SETTING_COLUMNS[key], kind, since=since))
    columns += [Column("ending"), Column("versions")]
    return tuple(sorted(columns, key=lambda column: column.since))


COLUMNS = _columns()


def summary(inputs: Inputs, result: Result) -> dict[str, Any]:
    """`device_pairs` and `chains` count installed ones too. What does not apply is None."""
    settings, design = inputs.settings, result.design
    record: dict[str, Any] = dict.fromkeys(column.key for column in _RESULT_COLUMNS)
    record |= {
        "status": result.status,
        "model": settings.model,
        "paths": settings.paths,
        "method": settings.method,
        "cost_unit": inputs.cost_unit,
        "rate_unit": inputs.rate_unit,
        "seconds": round(result.seconds, 3),
        "reason": result.reason,
        "processor_share": result.processor_share,
    }
    if result.bound is not None and result.status != "infeasible":
        record["bound"] = _whole_if_so(result.bound)
    if result.worth_bound is not None:
        record["worth_bound"] = _whole_if_so(result.worth_bound)
    if design is not None and design.worth is not None:
        record["served_worth"] = _whole_if_so(design.worth)
        record["unserved_demands"] = len(design.unserved)
    if design is not None:
        record |= {
            "cost": _whole_if_so(design.cost),
            "total_cost": _whole_if_so(design.cost + inputs.installed_cost),
            "device_pairs": sum(chains.total * chains.kind.pairs for chains in design.chains),
            "chains": sum(chains.total for chains in design.chains),
            "gap": result.gap,
            "reduced_demands": reduced_demands(inputs, design),
            "worst_exposure": worst_exposure(inputs, design),
        }
        if settings.has_failure_model:
            record["worst_availability"] = worst_availability(inputs, design)
            record["worst_failure_served"], record["worst_failure"] = worst_failure(inputs, design)
    return record


def summary_table(inputs: Inputs, result: Result) -> Table:
    record = summary(inputs, result) | setting_cells(inputs.settings)
    record["ending"] = result.ending
    record["versions"] = "; ".join(f"{name} {result.versions[name]}" for name in result.versions)
    return Table(COLUMNS, [tuple(record[column.key] for column in COLUMNS)], "Summary")


def setting_cells(settings: Settings) -> dict[str, Cell]:
    """By column: every setting, as a cell that `Settings.changed` reads back."""
    cells: dict[str, Cell] = {}
    for key, setting in SETTINGS.items():
        value = getattr(settings, key)
        cell = value if setting.kind in _KINDS else setting.show(value) or None
        cells[SETTING_COLUMNS[key]] = cell
    return cells


def reduced_demands(inputs: Inputs, design: Design) -> int:
    """How many demands get fewer paths than they ask for. One route may serve two."""
    short = [route for route in design.routes if route.granted != route.asked]
    if not short or inputs.settings.model == "forced":
        return len(short)
    pairs = {(frozenset(route[:2]), route.asked) for route in short}
    asked = ((frozenset((d.source, d.target)), (d.paths, d.tolerate)) for d in inputs.demands)
    return sum(demand in pairs for demand in asked)


def _whole_if_so(amount: float) -> float:
    return int(amount) if amount % 1 == 0 and abs(amount) < 1e15 else float(amount)
