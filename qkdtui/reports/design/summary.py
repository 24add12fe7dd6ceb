"""A run in one record: the row of summary.csv, with its facts and its settings."""

from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.reports.facts import KEYED
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Cell, Column, ColumnKind, Table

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
    """The columns of format 1 keep their places, wherever a later one is defined."""
    columns = [fact.column._replace(label="") for fact in KEYED.values()]
    for key in dict.fromkeys((*_SETTINGS_OF_FORMAT_1, *SETTINGS)):
        if SETTING_COLUMNS[key] not in KEYED:
            kind = _KINDS.get(SETTINGS[key].kind, "text")
            since = 1 if key in _SETTINGS_OF_FORMAT_1 else SETTINGS[key].since
            columns.append(Column(SETTING_COLUMNS[key], kind, since=since))
    columns += [Column("ending"), Column("versions")]
    return tuple(sorted(columns, key=lambda column: column.since))


COLUMNS = _columns()


def summary_table(inputs: Inputs, result: Result) -> Table:
    record = Outcome("", inputs, result).figures | setting_cells(inputs.settings)
    record["ending"] = result.ending
    record["versions"] = "; ".join(f"{name} {result.versions[name]}" for name in result.versions)
    return Table(COLUMNS, [tuple(record[column.key] for column in COLUMNS)], "Summary")


def setting_cells(settings: Settings) -> dict[str, Cell]:
    """Returns every setting by column, as a cell that `Settings.changed` reads back."""
    cells: dict[str, Cell] = {}
    for key, setting in SETTINGS.items():
        value = getattr(settings, key)
        cell = value if setting.kind in _KINDS else setting.show(value) or None
        cells[SETTING_COLUMNS[key]] = cell
    return cells
