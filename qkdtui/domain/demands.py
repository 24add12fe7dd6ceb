"""A scenario's demands: which ones, in what unit, and with what protection."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from qkdtui.domain.columns import exact_sum
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import KBPS, KEY_BITS, Rate
from qkdtui.domain.plant import Demand, DemandKey, DemandMatrix, Network
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import listing, name_key

ALIKE_IN_PHASES = ("paths", "tolerate", "max_relays")
"""The columns in which all the phases of one demand agree."""
MOST_UNIFORM_SITES = 2000
MOST_SHARED_PATHS = 20
"""Under `--short share`, where no cut of the plant limits their number."""
_LARGEST_RATE = 1e15
_LARGEST_WORTH = 1e15


def has_relay_limit(settings: Settings, demands: Iterable[Demand]) -> bool:
    return settings.max_relays is not None or any(d.max_relays is not None for d in demands)


def demand_name(network: Network, demand: Demand, joint: str = "to") -> str:
    """Returns a name such as "A to B", or "A to B for x" if the demand has a customer."""
    ends = f"{network.site[demand.source].name} {joint} {network.site[demand.target].name}"
    return f"{ends} for {demand.customer}" if demand.customer else ends


def with_matched_customers(matrix: DemandMatrix | None, notices: list[str]) -> DemandMatrix | None:
    """Customers are matched across case and spacing, as they are in a site's `relay_for`."""
    spellings = sorted({d.customer for d in matrix.demands if d.customer}) if matrix else []
    first = {name_key(name): name for name in reversed(spellings)}
    other = {name: first[name_key(name)] for name in spellings if first[name_key(name)] != name}
    if matrix is None or not other:
        return matrix
    matched = listing([f'"{name}" as "{usual}"' for name, usual in other.items()])
    notices.append(f"customers are matched across case and spacing: {matched}")
    rows = (d._replace(customer=other.get(d.customer or "", d.customer)) for d in matrix.demands)
    return replace(matrix, demands=tuple(rows))


def resolved_demands(
    network: Network, matrix: DemandMatrix | None, settings: Settings, notices: list[str]
) -> DemandMatrix:
    """Returns the demands scaled and sorted.

    Each has its own N and T and, under a budget, its worth.
    """
    if settings.short == "share" and settings.paths > MOST_SHARED_PATHS:
        cause = f"must be at most {MOST_SHARED_PATHS} with --short share, not {settings.paths}"
        raise InputError(cause, place="--paths")
    if settings.uniform is not None:
        return _uniform(network, settings.uniform.in_bits(settings.key_bits), settings)
    if matrix is None:
        if settings.device:
            raise InputError(
                "a device makes key in kb/s, so say how much is needed: "
                "give --demands FILE, or a rate such as --uniform '2 kb/s'"
            )
        notices.append("no demands were given, so every ordered pair of sites needs 1")
        return _uniform(network, Rate(1.0), settings)
    if settings.among:
        notices.append("--among applies only to --uniform, so all the given demands are used")
    demands = _completed(network, matrix, settings)
    if not demands:
        raise InputError("there are no demands; add some, or give --uniform RATE")
    if settings.phase_budget:
        demands = _in_budgeted_phases(network, demands, matrix, settings)
    elif settings.has_budget:
        demands = _with_worths(demands, matrix)
    return DemandMatrix(demands, matrix.rate_unit)


def phased_demands(
    demands: Sequence[Demand], matrix: DemandMatrix | None, settings: Settings
) -> tuple[Demand, ...]:
    """What each phase of a roll-out adds to the resolved `demands`. Empty if none is named."""
    if settings.phase_budget:
        return tuple(demands)
    if not settings.rollout or matrix is None or settings.uniform is not None:
        return ()
    rows = [row for row in matrix.demands if row.rate]
    named = {row.phase for row in rows if row.phase is not None}
    if not named:
        return ()
    return by_phase(demands, rows, min(named), settings)


def by_phase(
    demands: Sequence[Demand], rows: Iterable[Demand], first: int, settings: Settings
) -> tuple[Demand, ...]:
    """Splits the resolved `demands` as their `rows` do. A row with no phase is of the `first`."""
    added: defaultdict[tuple[DemandKey, int], float] = defaultdict(float)
    for row in rows:
        added[row.key, first if row.phase is None else row.phase] += row.rate
    whole = {demand.key: demand for demand in demands}
    return tuple(
        whole[key]._replace(rate=rate * settings.scale, phase=phase)
        for (key, phase), rate in sorted(added.items())
    )


def _in_budgeted_phases(
    network: Network, demands: Sequence[Demand], matrix: DemandMatrix, settings: Settings
) -> tuple[Demand, ...]:
    """Returns a demand for each phase's row. One that names no phase is due from the first."""
    years, rows = [year for year, _ in settings.phase_budget], [d for d in matrix.demands if d.rate]
    worths: defaultdict[tuple[DemandKey, int | None], list[float]] = defaultdict(list)
    for row in rows:
        if row.phase not in (None, *years):
            cause = f"the demand {demand_name(network, row)} is due from {row.phase}"
            remedy = f"add that year, such as {row.phase}=0"
            raise InputError(f"{cause}, which has no budget; {remedy}", place="--phase-budget")
        worths[row.key, years[0] if row.phase is None else row.phase].append(_worth(row))
    phased = by_phase(demands, rows, years[0], settings)
    return tuple(row._replace(worth=exact_sum(worths[row.key, row.phase])) for row in phased)


def _with_worths(demands: Sequence[Demand], matrix: DemandMatrix) -> tuple[Demand, ...]:
    """Within one budget a demand's phases are served together, so their worths add."""
    worths: defaultdict[DemandKey, list[float]] = defaultdict(list)
    for row in matrix.demands:
        worth = _worth(row)
        if row.rate:
            worths[row.key].append(worth)
    return tuple(d._replace(worth=exact_sum(worths[d.key])) for d in demands)


def _worth(row: Demand) -> float:
    if row.worth is not None and not 0 <= row.worth <= _LARGEST_WORTH:
        raise InputError(f"a worth must be from 0 to {_LARGEST_WORTH:g}, not {row.worth:g}")
    return 1.0 if row.worth is None else row.worth


def notices_on_keys(settings: Settings) -> list[str]:
    if settings.counts_keys and settings.key_bits is None:
        return [f"keys are taken to have {KEY_BITS} bits; if not, use --key-bits"]
    if settings.key_bits and not settings.uniform:
        return [
            "--key-bits applies only when demands are read or typed, so it does not change this "
            "matrix"
        ]
    return []


def common_unit(
    network: Network, demand_unit: str | None, settings: Settings, notices: list[str]
) -> str | None:
    """The unit that demands and chain rates share."""
    own = [link.chain_rate is not None for link in network.links if link.max_chains != 0]
    units: dict[str, str | None] = {}
    if any(own):
        units["the links' chain_rate"] = network.rate_unit
    if settings.device:
        units["the device's rate"] = KBPS
    elif not all(own):
        units["--chain-rate"] = settings.chain_rate.unit
    bare = [what for what, unit in units.items() if unit is None]
    if demand_unit and bare:
        raise InputError(
            f"the demands are in {demand_unit}, but {bare[0]} has no unit; give it one"
            + (", as in '10 kb/s', or choose a --device" if bare[0] == "--chain-rate" else "")
        )
    if not any(units.values()):
        return demand_unit
    if "--chain-rate" in bare:
        cause = f"it has no unit, but the links' own chain rates are in {KBPS}; give it one"
        raise InputError(cause, place="--chain-rate")
    if not demand_unit:
        what = " and ".join(["the demands", *bare])
        notices.append(f"{what} have no unit, and are taken as {KBPS}")
    return KBPS


def _uniform(network: Network, rate: Rate, settings: Settings) -> DemandMatrix:
    try:
        chosen = [network.site_named(name) for name in settings.among] or network.rooms
    except InputError as error:
        raise InputError(error.cause, place="--among") from None
    sites = sorted({site.id for site in chosen})
    if len(sites) < 2:
        raise InputError("a demand needs two sites", place="--among" if settings.among else None)
    if len(sites) > MOST_UNIFORM_SITES:
        cause = f"covers at most {MOST_UNIFORM_SITES:,} sites, not {len(sites):,}; use --among"
        raise InputError(cause, place="--uniform")
    each = rate.value * settings.scale
    if not 0 < each <= _LARGEST_RATE:
        raise InputError(f"it makes every demand {each:g}, which is out of range", place="--scale")
    n, t = settings.paths, settings.tolerate
    worth = 1.0 if settings.has_budget else None
    first = settings.phase_budget[0][0] if settings.phase_budget else None
    demands = tuple(Demand(a, b, each, n, t, first, worth) for a in sites for b in sites if a != b)
    return DemandMatrix(demands, rate.unit)


def all_phases(demands: Iterable[Demand]) -> list[Demand]:
    """Returns the demands sorted, with each one's phases summed into one row."""
    summed: list[Demand] = []
    last = None
    for demand in sorted(demands, key=attrgetter("key")):
        if last and last.phase != demand.phase and last.key == demand.key:
            rate = float(f"{summed[-1].rate + demand.rate:.15g}")
            summed[-1] = demand._replace(rate=rate, phase=None, worth=None, unread=())
        else:
            summed.append(demand)
        last = demand
    return summed


def _completed(network: Network, matrix: DemandMatrix, settings: Settings) -> tuple[Demand, ...]:
    sites, scale, tree = network.site, settings.scale, settings.method == "tree"
    demands: list[Demand] = []
    previous = None
    most_paths = MOST_SHARED_PATHS if settings.short == "share" else None
    for row in all_phases(matrix.demands):
        source, target, rate, paths, tolerate, *_ = row
        if source not in sites or target not in sites:
            raise InputError("a demand names a site that is not in this network")
        if rate == 0:
            continue
        n = settings.paths if paths is None else paths
        t = min(settings.tolerate, n - 1) if tolerate is None else tolerate
        cause = None
        if source == target:
            cause = "it ends where it starts"
        elif row.key == previous:
            cause = "it is given twice"
        elif not 0 < rate * scale <= _LARGEST_RATE:
            cause = f"its rate must be above 0 and at most {_LARGEST_RATE:g}, not {rate * scale}"
        elif n < 1:
            cause = f"its paths must be at least 1, not {n}"
        elif not 0 <= t < n:
            cause = f"its tolerate must be at least 0 and less than its paths ({n}), not {t}"
        elif tree and n > 1:
            cause = f"it asks for {n} paths, but --method tree gives one"
        elif most_paths and n > most_paths:
            cause = f"its paths must be at most {most_paths} with --short share, not {n}"
        elif (row.max_relays or 0) < 0:
            cause = f"its max_relays must be at least 0, not {row.max_relays}"
        if cause:
            raise InputError(cause, place=f"demand {demand_name(network, row)}")
        previous = row.key
        own = row.customer or None, row.max_relays
        demands.append(Demand(source, target, rate * scale, n, t, None, None, (), *own))
    return tuple(demands)
