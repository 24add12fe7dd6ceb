"""A list of demands."""

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import KBPS
from qkdtui.formats import limits
from qkdtui.formats.draft import Draft
from qkdtui.formats.tables import columns
from qkdtui.formats.tables.grid import Table
from qkdtui.formats.tables.values import Figures, name


def read_demand_list(table: Table, draft: Draft) -> None:
    """Beside links, every site must be one of theirs."""
    limits.check_count(len(table.body), limits.DEMANDS, "demands")
    columns.assign(table, "demands", draft)
    if "rate" not in table.columns:
        raise columns.which(table, "rate", columns.unused(table, numeric=True))
    columns.keep_data_rows(table, "demands", draft)
    figures = Figures(table, draft)
    cells = table.cells("rate")
    rates, in_kbps = figures.rates(
        cells, table.heading("rate"), table.place, table.cells("rate_unit")
    )
    draft.demand_unit = KBPS if in_kbps else None
    site = draft.known_site if draft.links else draft.site
    rows = zip(
        table.cells("source"),
        table.cells("target"),
        rates,
        figures.counts("paths", 1),
        figures.counts("tolerate", 0),
        strict=True,
    )
    for index, (first, second, rate, paths, tolerate) in enumerate(rows):
        place = table.place(index)
        source, target = site(name(first), place), site(name(second), place)
        if source == target and rate:
            raise InputError(f'a demand from "{name(first)}" to itself', place=place)
        if rate is None and source != target and cells[index] != "-":
            cause = f'"{cells[index]}" is not a number' if cells[index] else "is empty"
            raise InputError(f"the rate {cause}; write 0 for no demand", place=place)
        if paths is not None and tolerate is not None and tolerate >= paths:
            raise InputError(f"tolerate must be below paths ({paths}), not {tolerate}", place=place)
        draft.demands.append((source, target, rate or 0.0, paths, tolerate, place))
    columns.note_ignored(table, "demands", draft)
