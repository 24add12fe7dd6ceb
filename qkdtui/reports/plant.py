"""A fibre plant and its demands as tables. Columns that no row uses are left out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import fsum
from typing import Any

from qkdtui.domain.columns import PlantColumn, exact_sum
from qkdtui.domain.customers import NO_CUSTOMER
from qkdtui.domain.design import ChainKind
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import (
    DEMAND_COLUMNS,
    LINK_COLUMNS,
    SITE_COLUMNS,
    Demand,
    DemandMatrix,
    Network,
)
from qkdtui.domain.text import counted, listing
from qkdtui.reports.table import Cell, Column, Table

_AMOUNT = Column("", "number")


def _with_other_columns(
    table: Table, defined: Mapping[str, PlantColumn], rows: Sequence[Any], noted: Sequence[str] = ()
) -> Table:
    """Adds those that `table` neither has nor has `noted`. A cell that was not read shows as is."""
    columns, cells = list(table.columns), []
    for key, column in defined.items():
        if key in table.keys or key in noted:
            continue
        values = [column.cell(row) if row.unread else getattr(row, key) for row in rows]
        if values.count(column.default) == len(values):
            continue
        if any(isinstance(value, str | bool | tuple) for value in values):
            columns.append(Column(key))
            values = [_as_text(value) for value in values]
        else:  # a year has no thousands
            columns.append(Column(key, "text" if column.kind == "whole" else "number"))
        cells.append(values)
    if not cells:
        return table
    wider = [(*row, *more) for row, *more in zip(table.rows, *cells, strict=True)]
    return replace(table, columns=tuple(columns), rows=wider)


def _as_text(value: Any) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " | ".join(value) or None
    return plain(value) if isinstance(value, int | float) else value


def has_link_names(network: Network) -> bool:
    """Whether a link's name says more than its ends do. Of parallel links, one always does."""
    site, links = network.site, network.links
    named = any(link.name != f"{site[link.a].name}-{site[link.b].name}" for link in links)
    return named or len({frozenset((link.a, link.b)) for link in links}) < len(links)


def leaves_no_choice(kinds: Mapping[int, Sequence[ChainKind]]) -> bool:
    """Whether any design buys these kinds. Where it has a choice, only a run can say."""
    return all(len(own) <= 1 for own in kinds.values())


def links_table(network: Network, kinds: Mapping[int, Sequence[ChainKind]] | None = None) -> Table:
    """A link shows its own pairs and rate, or those of `kinds` where these leave no choice."""
    chosen = kinds if kinds and leaves_no_choice(kinds) else {}
    columns = (
        *map(Column, ("from", "to", "link")),
        Column("km", "number"),
        Column("pairs_per_chain", "count", "pairs/chain"),
        Column("chain_rate", "rate"),
        Column("loss_db", "number", "loss dB"),
        Column("huts", "count"),
        Column("existing_chains", "count", "installed"),
        Column("max_chains", "count", "cap"),
        *map(Column, ("ducts", "notes")),
    )
    rows: list[tuple[Cell, ...]] = []
    for link in network.links:
        a, b = network.site[link.a].name, network.site[link.b].name
        only = next(iter(chosen.get(link.id, ())), None)
        notes = {
            "km estimated": link.km_estimated,
            "one way": link.one_way,
            "lit": link.lit,
            "lit or not?": any(cell[0] == "lit" for cell in link.unread),
            "closed": link.max_chains == 0,
            "no chain": kinds is not None and not kinds.get(link.id) and link.max_chains != 0,
        }
        rows.append(
            (
                *(a, b, link.name, link.km),
                *((only.pairs, only.rate) if only else (link.pairs_per_chain, link.chain_rate)),
                *(link.loss_db, len(link.spans) - 1 if link.spans else None),
                *(link.existing_chains or None, link.max_chains, " | ".join(link.ducts) or None),
                ", ".join(note for note, holds in notes.items() if holds) or None,
            )
        )
    table, noted = Table(columns, rows, "Link"), ("km_estimated", "one_way", "aliases", "lit")
    return _used(_with_other_columns(table, LINK_COLUMNS, network.links, noted))


def brief_links(network: Network, kinds: Mapping[int, Sequence[ChainKind]] | None = None) -> Table:
    """Lists the links for a screen, without names that only repeat the ends."""
    table = links_table(network, kinds)
    return table.only(*(key for key in table.keys if key != "link" or has_link_names(network)))


def sites_table(network: Network) -> Table:
    columns = (
        *(Column("site"), Column("kind"), Column("links", "count"), Column("lat"), Column("lon")),
        *(Column("site_cost", "money"), Column("notes"), Column("neighbours"), Column("aliases")),
    )
    neighbours: dict[int, list[str]] = {site.id: [] for site in network.sites}
    for link in network.links:
        neighbours[link.a].append(network.site[link.b].name)
        neighbours[link.b].append(network.site[link.a].name)
    rows: list[tuple[Cell, ...]] = [
        (
            *(site.name, site.kind if site.is_junction else None, len(neighbours[site.id])),
            *(None if degrees is None else f"{degrees:.4f}" for degrees in (site.lat, site.lon)),
            *(site.site_cost, None if site.relay else "no relay"),
            ", ".join(sorted(set(neighbours[site.id]))) or None,
            listing(site.aliases, 3) or None,
        )
        for site in network.sites
    ]
    table = Table(columns, rows, "Site")
    table = _used(_with_other_columns(table, SITE_COLUMNS, network.sites, ["relay"]))
    return table.only(*sorted(table.keys, key=lambda key: key in ("neighbours", "aliases")))


def demands_table(network: Network, matrix: DemandMatrix) -> Table:
    columns = (
        *(Column("source"), Column("target"), Column("rate", "rate", _rate_heading(matrix))),
        *(Column("paths", "count"), Column("tolerate", "count")),
    )
    name = {site.id: site.name for site in network.sites}
    rows = [(name[d.source], name[d.target], d.rate, d.paths, d.tolerate) for d in matrix.demands]
    table = Table(columns, rows, "Demand")
    return _used(_with_other_columns(table, DEMAND_COLUMNS, matrix.demands))


def demand_ends(network: Network, matrix: DemandMatrix) -> Network:
    """The sites that a table of demands lists. A junction is one only if a demand names it."""
    if len(network.rooms) == len(network.sites):
        return network
    named = {end for demand in matrix.demands for end in demand[:2]}
    return Network(tuple(s for s in network.sites if not s.is_junction or s.id in named))


def demand_grid(network: Network, matrix: DemandMatrix) -> Table:
    """A row for each source and a column for each target, both in the network's order."""
    place = {site.id: number for number, site in enumerate(network.sites, 1)}
    rows: list[list[Cell]] = [[site.name] + [None] * len(place) for site in network.sites]
    for source, target, rate, *_ in matrix.demands:
        row, column = rows[place[source] - 1], place[target]
        row[column] = rate if row[column] is None else exact_sum([float(row[column] or 0), rate])
    targets = (Column(str(site.id), "rate", site.name) for site in network.sites)
    return Table((Column("source", label="from \\ to"), *targets), list(map(tuple, rows)), "Source")


def site_totals(network: Network, matrix: DemandMatrix) -> Table:
    sent, received = dict.fromkeys(network.site, 0.0), dict.fromkeys(network.site, 0.0)
    for demand in matrix.demands:
        sent[demand.source] += demand.rate
        received[demand.target] += demand.rate
    whole = 2 * sum(sent.values()) or 1
    columns = (Column("site"), *(Column(key, "rate") for key in ("sends", "receives", "total")))
    rows: list[tuple[Cell, ...]] = []
    for site in network.sites:
        both = sent[site.id] + received[site.id]
        rows.append((site.name, sent[site.id], received[site.id], both, both / whole))
    return Table((*columns, Column("share", "share")), rows, "Site")


def customer_totals(matrix: DemandMatrix) -> Table:
    """A row for each customer, and last one with no name for the demands that have none."""
    demands: dict[str | None, list[Demand]] = {}
    for demand in sorted(matrix.demands, key=lambda d: (d.customer is None, d.customer)):
        demands.setdefault(demand.customer, []).append(demand)
    columns = (
        *(Column("customer"), Column("sites", "count"), Column("demands", "count")),
        *(Column("rate", "rate", _rate_heading(matrix)), Column("share", "share")),
    )
    whole, rows = fsum(demand.rate for demand in matrix.demands), []
    for name, own in demands.items():
        ends, rate = {end for d in own for end in d[:2]}, exact_sum([d.rate for d in own])
        rows.append((name, len(ends), len(own), rate, rate / whole))
    return Table(columns, rows, "Customer")


def with_everyone_named(table: Table) -> Table:
    """Gives a table by customer a name for the demands that have none."""
    return replace(table, rows=[(name or NO_CUSTOMER, *row) for name, *row in table.rows])


def totals(network: Network | None, matrix: DemandMatrix | None) -> str:
    """Sums up the network, the matrix or both in one line."""
    parts = []
    if network is not None:
        km = _AMOUNT.show(fsum(link.km or 0 for link in network.links))
        junctions = len(network.sites) - len(network.rooms)
        parts += [
            counted(len(network.sites), "site")
            + (f" (of which {counted(junctions, 'junction')})" if junctions else ""),
            counted(len(network.links), "link"),
            f"{km} km",
        ]
    if matrix is not None:
        rate = _AMOUNT.show(fsum(demand.rate for demand in matrix.demands))
        parts += [
            counted(len(matrix.demands), "demand"),
            f"{rate} {matrix.rate_unit or ''}".strip() + " in all",
        ]
    return ", ".join(parts)


def _rate_heading(matrix: DemandMatrix) -> str:
    return f"rate {matrix.rate_unit}" if matrix.rate_unit else "rate"


def _used(table: Table) -> Table:
    used = [
        column.key
        for number, column in enumerate(table.columns)
        if any(row[number] is not None for row in table.rows)
    ]
    return table.only(*used) if table.rows else table
