"""Edits of demand matrices and their cells. Each function is one step of undo."""

from collections.abc import Sequence
from typing import Any

from qkdtui.domain.columns import after_edit
from qkdtui.domain.customers import of_customer
from qkdtui.domain.demands import ALIKE_IN_PHASES, demand_name
from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import generate_demands
from qkdtui.domain.numbers import KBPS, KEY_BITS, Rate, kbps_of_keys, plain
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import name_key
from qkdtui.formats.read import limits
from qkdtui.formats.read.quantities import checked
from qkdtui.services.edit.fields import DEMAND_FIELDS, FieldValues, parsed
from qkdtui.services.edit.links import unit_after
from qkdtui.services.edit.naming import unused_name, valid_name
from qkdtui.services.edit.networks import refuse_if_used
from qkdtui.store import imports, plants, scenarios
from qkdtui.store.edits import Edit, editing
from qkdtui.store.plants import MatrixEntry
from qkdtui.store.project import Db, Project


def add_matrix(
    project: Project, network: int, name: str, matrix: DemandMatrix | None = None
) -> int:
    with editing(project) as edit:
        name = _matrix_name(edit.db, network, name)
        edit.label = f'add demands "{name}"'
        number = edit.new_id()
        _put(edit, number, network, name, matrix or DemandMatrix())
        return number


def _matrix_name(db: Db, network: int, name: str, besides: int | None = None) -> str:
    others = (entry.name for entry in plants.matrices_of(db, network) if entry.id != besides)
    return valid_name("demand matrix", name, others)


def _put(edit: Edit, number: int, network: int, name: str, matrix: DemandMatrix) -> None:
    sites = plants.load_network(edit.db, network).site
    if any(d.source not in sites or d.target not in sites for d in matrix.demands):
        raise plants.gone("site")
    plants.put_matrix(edit, number, network, name, matrix)


def _opened(edit: Edit, matrix: int, verb: str) -> MatrixEntry:
    entry = plants.matrix_entry(edit.db, matrix)
    edit.label = f'{verb} demands "{entry.name}"'
    return entry


def replace_matrix(
    project: Project, matrix: int, demands: DemandMatrix, *, seen: int | None = None
) -> None:
    """Replaces a matrix's demands with generated ones, and forgets its last import.

    Demands that were generated for a customer replace only those of that customer.
    """
    if demands.demands and demands.demands[0].customer:
        add_demands(project, matrix, demands, replacing=True)
        return
    with editing(project, seen) as edit:
        entry = _opened(edit, matrix, "replace")
        _put(edit, matrix, entry.network, entry.name, demands)
        imports.forget(edit, matrix)


def add_demands(
    project: Project, matrix: int, group: DemandMatrix, *, replacing: bool = False
) -> None:
    """Adds generated demands, which all have the same customer or none.

    One that the matrix has already gets the new rate. `replacing` drops that customer's others.
    """
    with editing(project) as edit:
        entry = _opened(edit, matrix, "add to")
        stored, whose = plants.load_matrix(edit.db, matrix), group.demands[0].customer
        before = of_customer(stored, whose or "").demands
        whose = before[0].customer if before else whose
        if whose:
            edit.label = f'{"replace" if replacing else "add"} demands of "{whose}"'
        kept = [d for d in stored.demands if not (replacing and d.customer == whose)]
        unit = unit_after(Rate(1, group.rate_unit), stored.rate_unit, bool(kept), "--rate")
        rates = {d._replace(customer=whose).key: d.rate for d in group.demands}
        # Of a demand with several phases, the first gets the rate.
        demands = [d._replace(rate=rates.pop(d.key, d.rate)) for d in kept]
        demands += (Demand(*key[:2], rate, customer=whose) for key, rate in rates.items())
        _put(edit, matrix, entry.network, entry.name, DemandMatrix(tuple(demands), unit))


def rename_matrix(project: Project, matrix: int, name: str, *, seen: int | None = None) -> None:
    with editing(project, seen) as edit:
        entry = _opened(edit, matrix, "rename")
        name = _matrix_name(edit.db, entry.network, name, besides=matrix)
        edit.put("matrices", [(matrix, entry.network, name, entry.rate_unit)])


def copy_matrix(project: Project, matrix: int, name: str | None = None) -> int:
    with editing(project) as edit:
        db, entry = edit.db, _opened(edit, matrix, "copy")
        if name is None:
            name = unused_name(entry.name, (m.name for m in plants.matrices_of(db, entry.network)))
        name, copy = _matrix_name(db, entry.network, name), edit.new_id()
        plants.put_matrix(edit, copy, entry.network, name, plants.load_matrix(db, matrix))
        return copy


def delete_matrix(project: Project, matrix: int, *, seen: int | None = None) -> None:
    """Deletes a matrix, unless a scenario uses it."""
    with editing(project, seen) as edit:
        entry = _opened(edit, matrix, "delete")
        users = [scenario for scenario in scenarios.every(edit.db) if scenario.matrix == matrix]
        refuse_if_used(f'demand matrix "{entry.name}"', users)
        plants.delete_matrix(edit, matrix)


def set_demand(
    project: Project,
    matrix: int,
    source: int,
    target: int,
    values: FieldValues,
    *,
    seen: int | None = None,
    old: Demand | None = None,
) -> None:
    """Adds, changes or, with a rate that is 0 or empty, removes one demand.

    Fields that are not given stay. `customer` and `phase` pick among a pair's demands, unless `old`
    is the one to change. A customer's phases share their paths, tolerance and limit on relays.
    """
    given = _with_rate_in_bits(parsed(DEMAND_FIELDS, values))
    with editing(project, seen) as edit:
        entry = plants.matrix_entry(edit.db, matrix)
        network = plants.load_network(edit.db, entry.network)
        if source not in network.site or target not in network.site:
            raise plants.gone("site")
        if source == target:
            raise InputError("a demand joins two different sites")
        stored = plants.load_matrix(edit.db, matrix).demands
        own = [d for d in stored if d.source == source and d.target == target]
        if whose := given.get("customer"):
            known = (d.customer for d in stored if d.customer and d != old)
            given["customer"] = next((n for n in known if name_key(n) == name_key(whose)), whose)
        meant = old or _meant(network, Demand(source, target, 0), own, given)
        name, old = demand_name(network, meant), next((d for d in own if _is_row(d, meant)), None)
        others = [demand for demand in own if demand is not old]
        if old is None and "rate" not in given:
            raise InputError(f"there is no demand from {name} yet; give its rate", place="--rate")
        rate = given.pop("rate", old and Rate(old.rate))
        if rate is None or rate.value == 0:
            edit.label = f"delete demand {name}"
            if not others:
                edit.delete("demands", [(matrix, source, target)])
            plants.put_demands(edit, matrix, others)
            return
        demand = (old or meant)._replace(rate=rate.value, **given)
        demand = demand._replace(unread=after_edit(demand.unread, given))
        phases = [other for other in others if other.key == demand.key]
        if phases and (old is None or old.key != demand.key):
            unset = (key for key in ALIKE_IN_PHASES if given.get(key) is None)
            demand = demand._replace(**{key: getattr(phases[0], key) for key in unset})
        if any(_is_row(other, demand) for other in phases):
            cause = f"{demand_name(network, demand)} has a demand in that phase already"
            raise InputError(cause, place="--phase" if "phase" in given else "--customer")
        if demand.paths is not None and (demand.tolerate or 0) >= demand.paths:
            cause = f"must be below paths ({demand.paths}), not {demand.tolerate}"
            raise InputError(cause, place="--tolerate")
        unit = unit_after(rate, entry.rate_unit, len(stored) > (old is not None), "--rate")
        edit.label = f"set demand {name}"
        edit.put("matrices", [(matrix, entry.network, entry.name, unit)])
        alike = {key: getattr(demand, key) for key in ALIKE_IN_PHASES}
        others = [d._replace(**alike) if d.key == demand.key else d for d in others]
        plants.put_demands(edit, matrix, [*others, demand])


def _is_row(one: Demand, other: Demand) -> bool:
    return one.key == other.key and one.phase == other.phase


def _meant(network: Network, blank: Demand, own: Sequence[Demand], given: FieldValues) -> Demand:
    """`blank` with the customer and phase that are given, or else the only ones among `own`."""
    for key, several in (("customer", "of several customers"), ("phase", "in several phases")):
        values = {getattr(demand, key) for demand in own}
        if key not in given and len(values) > 1:
            cause = f"{demand_name(network, blank)} has demands {several}; name one"
            raise InputError(cause, place=f"--{key}")
        value: Any = given[key] if key in given else next(iter(values), None)
        blank = blank._replace(**{key: value})
        own = [demand for demand in own if getattr(demand, key) == value]
    return blank


def _with_rate_in_bits(given: dict[str, Any]) -> dict[str, Any]:
    """The fields with any keys or encryptors turned into a rate, which alone is stored."""
    count, seconds, bits = (given.pop(key, None) for key in ("encryptors", "rekey_s", "key_bits"))
    rate = given.get("rate")
    if count is not None and rate is not None:
        raise InputError("give either a rate or encryptors, not both", place="--encryptors")
    if (count is None) != (seconds is None) and count != 0:
        place = "--encryptors" if count is None else "--rekey-s"
        raise InputError("give both the encryptors and their rekey interval", place=place)
    if count is not None:
        kbps = kbps_of_keys(count, bits or KEY_BITS, seconds or 1)
        given["rate"] = Rate(checked(kbps, "the rate", "--rekey-s"), KBPS)
    elif rate is not None and rate.counts_keys:
        given["rate"] = DEMAND_FIELDS["rate"].parse(rate.in_bits(bits))
    elif bits is not None:
        raise InputError("it needs encryptors, or a rate such as 1 key/min", place="--key-bits")
    return given


def scale_matrix(project: Project, matrix: int, factor: float | str) -> None:
    times = SETTINGS["scale"].parse(factor)
    with editing(project) as edit:
        _opened(edit, matrix, "scale")
        edit.label += f" by {plain(times)}"
        scaled = [
            # Fifteen digits, so that 0.1 times 3 is 0.3.
            demand._replace(rate=float(f"{demand.rate * times:.15g}"))
            for demand in plants.load_matrix(edit.db, matrix).demands
        ]
        if not all(0 < demand.rate <= limits.NUMBER for demand in scaled):
            raise InputError(f"a rate would be 0 or above {limits.NUMBER:g}", place="--scale")
        plants.put_demands(edit, matrix, scaled)


def fill_matrix(
    project: Project,
    matrix: int,
    rate: Rate | float | str,
    among: Sequence[str] = (),
    only_empty: bool = False,
    key_bits: int | str | None = None,
) -> None:
    """Gives every ordered pair of `among`, or of all sites, one rate. A rate of 0 clears them.

    Where a pair has demands of customers, each of those gets the rate.
    """
    given = parsed(DEMAND_FIELDS, {"rate": rate, "key_bits": key_bits})
    each = (given["rate"] or Rate(0)).in_bits(given["key_bits"])
    with editing(project) as edit:
        entry = _opened(edit, matrix, "fill")
        plant = plants.load_network(edit.db, entry.network)
        stored = plants.load_matrix(edit.db, matrix)
        cells = {demand.key: demand for demand in reversed(stored.demands)}
        taken = {key[:2] for key in cells}
        pairs = {d[:2] for d in generate_demands(plant, "uniform", Rate(1), among=among).demands}
        if only_empty:
            pairs -= taken
        unit = unit_after(each, entry.rate_unit, bool(taken - pairs), "--rate")
        filled = [d._replace(rate=each.value) for d in cells.values() if d[:2] in pairs]
        filled += [Demand(*pair, each.value) for pair in sorted(pairs - taken)]
        others = [demand for demand in stored.demands if demand[:2] not in pairs]
        kept = tuple(demand for demand in others + filled if demand.rate)
        plants.put_matrix(edit, matrix, entry.network, entry.name, DemandMatrix(kept, unit))
