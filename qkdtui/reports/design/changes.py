"""The change order as a table, in brief, and in a sentence."""

from collections import Counter
from collections.abc import Iterable, Sequence

from qkdtui.domain.design import Design
from qkdtui.domain.handover.changes import (
    NamedPath,
    has_change_order,
    pair_changes,
    repatches,
    reroutes,
)
from qkdtui.domain.handover.pairs import Pair, too_many_pairs
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import shown_phases
from qkdtui.domain.text import counted, joined, parted
from qkdtui.reports.table import Cell, Column, Table

_OF_A_SIDE = ("from", "to", "station", "fibre", "span", "boxes", "route")
COLUMNS = (
    *map(Column, ("action", "model", "phase")),
    *(Column(f"{side}_{key}") for side in ("old", "new") for key in _OF_A_SIDE),
    *map(Column, ("place", "customer", "note")),
)
KEY = ("action", "old_span", "new_span", "place", "old_from", "old_to", "new_from", "new_to")
_BRIEF = (Column("action"), Column("count", "count"), *map(Column, ("what", "was", "becomes")))

_Record = dict[str, Cell]


def changes_table(inputs: Inputs, design: Design) -> Table:
    """A row for each device pair, then for each patch, and then for each demand."""
    labels, changes = shown_phases(inputs), pair_changes(inputs, design)
    records: list[_Record] = []
    for action, old, new, cause in changes:
        pair = new or old
        assert pair is not None
        note = "its chain carries no key" if action == "idle" else cause
        phase = None if action == "idle" else labels[pair.chains.phase]
        about: _Record = {"model": pair.chains.kind.device, "phase": phase, "note": note}
        sides = _of_pair("old", inputs, old) | _of_pair("new", inputs, new)
        records.append({"action": action} | about | sides)
    for place, links, is_made, index in repatches(inputs, changes):
        side, note = ("new", "make this patch") if is_made else ("old", "take this patch out")
        patch: _Record = {"place": place, f"{side}_fibre": joined(links), "note": note}
        records.append({"action": "repatch", "phase": labels[index]} | patch)
    for source, target, customer, was, now in reroutes(inputs, design):
        note = "it is no longer served" if not now else None if was else "it is a new demand"
        sides = _of_paths("old", source, target, was) | _of_paths("new", source, target, now)
        records.append({"action": "reroute", "customer": customer, "note": note} | sides)
    rows = [tuple(record.get(column.key) for column in COLUMNS) for record in records]
    return Table(COLUMNS, rows, "Changes")


def _of_pair(side: str, inputs: Inputs, pair: Pair | None) -> _Record:
    if pair is None:
        return {}
    fibre = joined(inputs.network.link[link].name for link in pair.reach.fibre.links)
    cells = (*pair.reach[:3], fibre, pair.id, joined(box.id for box in pair.boxes))
    return {f"{side}_{key}": cell for key, cell in zip(_OF_A_SIDE, cells, strict=False)}


def _of_paths(side: str, source: str, target: str, paths: Sequence[NamedPath]) -> _Record:
    if not paths:
        return {}
    fibre = joined(dict.fromkeys(link for path in paths for link in path.links))
    route = joined(" > ".join(path.sites) for path in paths)
    cells = {"from": source, "to": target, "fibre": fibre, "route": route}
    return {f"{side}_{key}": cell for key, cell in cells.items()}


def brief_changes(inputs: Inputs, design: Design) -> Table:
    """Lists the changes briefly: similar rows are counted together, and each side is one cell."""
    rows = Counter(map(_in_brief, changes_table(inputs, design).records()))
    counted_rows = [(action, count, *rest) for (action, *rest), count in rows.items()]
    table = Table((*_BRIEF, Column("phase"), Column("note")), counted_rows, "Changes")
    return table.without_empty_columns()


def _in_brief(row: _Record) -> tuple[Cell, ...]:
    sides: Iterable[Cell]
    if row["action"] == "repatch":
        what, sides = f"at {row['place']}", (row["old_fibre"], row["new_fibre"])
    elif row["action"] == "reroute":
        ends = _ends(row, "new") or _ends(row, "old")
        what = f"{ends} for {row['customer']}" if row["customer"] else f"{ends}"
        was, now = (parted(str(row[key] or "")) for key in ("old_route", "new_route"))
        # The paths that stay would hide those that change, unless only their fibre differs.
        staying = set(was) & set(now) if was != now else set()
        sides = (joined(p for p in paths if p not in staying) or None for paths in (was, now))
    else:
        what, is_idle = str(row["model"] or "pair"), row["action"] == "idle"
        sides = _ends(row, "old"), None if is_idle else _ends(row, "new")
    return row["action"], what, *sides, row["phase"], row["note"]


def _ends(row: _Record, side: str) -> str | None:
    return f"{row[f'{side}_from']} to {row[f'{side}_to']}" if row[f"{side}_from"] else None


def changes_in_words(inputs: Inputs, design: Design) -> str | None:
    """Returns text such as "1 pair to install, 1 pair to move, 2 demands to reroute"."""
    if not has_change_order(inputs) or too_many_pairs(design):
        return None
    changes, demands = pair_changes(inputs, design), reroutes(inputs, design)
    pairs, added = Counter(change.action for change in changes), sum(not d.old for d in demands)
    dropped, places = sum(not d.new for d in demands), {p.place for p in repatches(inputs, changes)}
    parts = [
        (pairs["install"], "pair", " to install"),
        (pairs["move"], "pair", " to move"),
        (pairs["remove"], "pair", " to remove"),
        (pairs["idle"], "idle pair", ""),
        (len(places), "place", " to repatch"),
        (added, "new demand", ""),
        (len(demands) - added - dropped, "demand", " to reroute"),
        (dropped, "demand", " no longer served"),
    ]
    return ", ".join(counted(n, noun) + rest for n, noun, rest in parts if n) or "none"
