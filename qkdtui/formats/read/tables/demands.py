"""Reads a list of demands."""

from collections.abc import Iterable, Iterator
from itertools import repeat

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import DEMAND_COLUMNS, Demand
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, inventory
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.plant_columns import read_columns
from qkdtui.formats.read.tables.rates import listed_rates
from qkdtui.formats.read.tables.rows import keep_data_rows
from qkdtui.formats.read.tables.values import Figures, name


def read_demand_list(table: SheetTable, draft: Draft) -> None:
    """Reads a list of demands. If the file also has links, every site must be one of theirs."""
    limits.check_count(len(table.body), limits.DEMANDS, "demands")
    columns.assign(table, "demands", draft)
    keep_data_rows(table, "demands", draft)
    sources, targets = table.cells("source"), table.cells("target")
    inventory.drop_withdrawn_demands(table, lambda i: f"{sources[i]} to {targets[i]}", draft)
    add_demand_rows(table, _ends(table, draft), draft)
    columns.note_ignored(table, "demands", draft)


def _ends(table: SheetTable, draft: Draft) -> Iterator[tuple[int, int]]:
    site = draft.known_site if draft.links else draft.site
    ids: dict[str, int] = {}
    for index, cells in enumerate(zip(table.cells("source"), table.cells("target"), strict=True)):
        for cell in cells:
            if cell not in ids:
                ids[cell] = site(name(cell), table.place(index))
        yield ids[cells[0]], ids[cells[1]]


def add_demand_rows(table: SheetTable, ends: Iterable[tuple[int, int]], draft: Draft) -> None:
    """Adds a demand for each row. `ends` are each row's two sites."""
    rates, cells = listed_rates(Figures(table, draft)), table.cells("rate")
    own = read_columns(table, DEMAND_COLUMNS, draft)
    others = (own.get(key, repeat(Demand._field_defaults[key])) for key in Demand._fields[3:])
    for index, ((source, target), rate, *rest) in enumerate(
        zip(ends, rates, *others, strict=False)
    ):
        demand = Demand(source, target, rate or 0.0, *rest)
        paths, tolerate = demand.paths, demand.tolerate
        place = table.place(index)
        if source == target and rate:
            raise InputError(f'a demand from "{draft.sites[source].name}" to itself', place=place)
        if rate is None and source != target and cells[index] != "-":
            cause = f'"{cells[index]}" is not a number' if cells[index] else "is empty"
            raise InputError(f"the rate {cause}; write 0 for no demand", place=place)
        if paths is not None and tolerate is not None and tolerate >= paths:
            raise InputError(f"tolerate must be below paths ({paths}), not {tolerate}", place=place)
        draft.demands.append(demand)
        draft.demand_places.append(place)
