"""An export's tables for people: without the columns that say nothing about this design."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from qkdtui.domain.chains.huts import assumed_position
from qkdtui.domain.design import Design
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.reports.design.chains import chains_table
from qkdtui.reports.design.equipment import equipment_table
from qkdtui.reports.plant import has_link_names
from qkdtui.reports.table import Cell, Column, Table

_LABELS = {
    "passes": "patched through",
    "device_pairs": "pairs",
    "existing_chains": "installed",
    "chain_rate": "rate",
    "worst_loss_db": "loss dB",
    "rate_estimated": "estimate",
    "new_transmitters": "new tx",
    "new_receivers": "new rx",
}


def brief_chains(inputs: Inputs, design: Design, *also: str) -> Table:
    table = chains_table(inputs, design)
    passes = _in_use(table, "passes")
    names = ["fibre" if passes else "link"] if has_link_names(inputs.network) else []
    keys = ["from", "to", *passes, *names, "km", *(["phase"] if inputs.phased else []), "chains"]
    keys += _in_use(table, "existing_chains")
    keys += ["device_pairs", *_in_use(table, "device", "worst_loss_db")]
    if "margin_db" in table.without_empty_columns().keys:
        keys.append("margin_db")
    keys += [*_in_use(table, "near_budget"), "chain_rate"]
    keys += [*_in_use(table, "rate_estimated"), "load", "capacity", *also]
    return _labelled(table.only(*dict.fromkeys(keys)))


def has_huts(inputs: Inputs) -> bool:
    """Whether it is news where a chain's repeaters stand."""
    listed = any(len(link.spans) > 1 for link in inputs.network.links)
    return listed or inputs.settings.placement == "free" or any(d.mdi for d in inputs.devices)


def brief_repeaters(inputs: Inputs, design: Design) -> Table:
    table = chains_table(inputs, design)
    table = table.only("link", "from", "chains", *_in_use(table, "repeaters", "stations"))
    return replace(table, rows=[row for row in table.rows if any(row[3:])])


def pairs_by_device(design: Design) -> Table:
    """What to order of each model. No rows where no device is set."""
    pairs: Counter[str] = Counter()
    new: Counter[str] = Counter()
    for chains in design.chains:
        if chains.kind.device and chains.total:
            pairs[chains.kind.device] += chains.total * chains.kind.pairs
            new[chains.kind.device] += chains.new * chains.kind.pairs
    columns = (Column("device"), Column("device_pairs", "count"), Column("new_pairs", "count"))
    return Table(columns, [(name, pairs[name], new[name]) for name in sorted(pairs)], "Devices")


def brief_equipment(inputs: Inputs, design: Design) -> Table:
    table = equipment_table(inputs, design)
    keys = ["site", "kind", *(["phase"] if inputs.phased else []), "transmitters", "receivers"]
    keys += ["new_transmitters", "new_receivers"] if inputs.installed else []
    if inputs.cost_unit != DEVICE_PAIRS:
        parts = _in_use(table, "device_cost", "fibre_cost", "site_cost", "build_cost")
        keys += [*(parts if len(parts) > 1 else ()), "cost"]
    shown = table.only(*keys)
    return _labelled(replace(shown, rows=sorted(shown.rows, key=_in_order)))


def _in_order(row: tuple[Cell, ...]) -> tuple[bool, str, Fraction]:
    """Sites first. By name alone, a link's hut at 1/2 would come before that at 1/6."""
    name = str(row[0])
    position = assumed_position(name)
    return row[1] != "site", name.rpartition(" @")[0] if position else name, position or Fraction()


def _in_use(table: Table, *keys: str) -> list[str]:
    return [key for key in keys if any(cell for (cell,) in table.only(key).rows)]


def _labelled(table: Table) -> Table:
    columns = (c._replace(label=_LABELS.get(c.key, c.label)) for c in table.columns)
    return replace(table, columns=tuple(columns))
