"""Lays a new file's demands over a stored matrix, by the rules of `merge_rows`."""

from collections.abc import Collection
from typing import NamedTuple

from qkdtui.domain.demands import ALIKE_IN_PHASES
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, DemandKey, DemandMatrix, Network
from qkdtui.services.importing.changes import DEMAND_DEFAULTS, Change, by_key, row_name
from qkdtui.services.importing.merge_rows import Prefer, RowMerger, with_values


class MergedDemands(NamedTuple):
    matrix: DemandMatrix
    imported: DemandMatrix
    """The matrix without hand edits, which the next import is compared with."""
    changes: list[Change]


def merge_demands(
    network: Network,
    stored: DemandMatrix,
    imported: DemandMatrix | None,
    new: DemandMatrix,
    headed: Collection[str],
    prefer: Prefer = None,
) -> MergedDemands:
    """Lays `new` over `stored`, all with the ids of `network`. `headed` are the file's columns."""
    merger = RowMerger("demand", DEMAND_DEFAULTS, {"rate", *headed}, new.demands, prefer)
    old, was, rows = by_key(stored), by_key(imported or stored), by_key(new)
    merged: list[Demand] = []
    protection: dict[DemandKey, dict[str, int | None]] = {}
    keeps_rates = False
    for key, demand in rows.items():
        if key in old:
            base = was.get(key) if imported else None
            base = base or merger.presumed_import(old[key], demand)
            rows[key] = demand = merger.completed(demand, base)
            base = base if key in was else merger.blank(old[key])
            if edits := merger.edits(old[key], base):
                name = row_name(network, demand)
                edits = merger.without_overruled(edits, old[key], base, demand, name)
                demand = merger.edited(demand, old[key], edits, name)
                keeps_rates |= "rate" in edits
            own = {column: getattr(demand, column) for column in ALIKE_IN_PHASES}
            if any(value is not None for value in own.values()):
                protection[demand.key] = own
        elif key in was:
            merger.keep(row_name(network, demand), "deleted by hand, and stays deleted")
            continue
        merged.append(demand)
    for key, demand in old.items():
        if key not in rows and key in was:
            merger.lose_edits(demand, was[key], row_name(network, demand))
        elif key not in rows:
            merger.keep(row_name(network, demand), "added by hand")
            merged.append(demand)
            keeps_rates = True
    if keeps_rates and stored.rate_unit != new.rate_unit:
        raise mixed_units("rates", stored.rate_unit, new.rate_unit)
    # A demand's phases share their protection, also one that is new.
    demands = tuple(with_values(demand, protection.get(demand.key, {})) for demand in merged)
    as_imported = DemandMatrix(tuple(rows.values()), new.rate_unit)
    return MergedDemands(DemandMatrix(demands, new.rate_unit), as_imported, list(merger.changes()))


def mixed_units(what: str, stored: str | None, new: str | None) -> InputError:
    old_unit, new_unit = (unit or "plain numbers" for unit in (stored, new))
    return InputError(
        f"the {what} that were edited by hand are in {old_unit}, but the file's in {new_unit}; "
        "give --rate-unit, or drop those edits"
    )
