"""CSV that is safe in a spreadsheet, and the tables of a network and its demands.

They read back as they were, but for ids, which count from 1 in the order of the rows.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import (
    DEMAND_COLUMNS,
    HUT_COLUMNS,
    LINK_COLUMNS,
    SITE_COLUMNS,
    DemandMatrix,
    Link,
    Network,
    Site,
    Span,
)
from qkdtui.domain.text import joined, name_key
from qkdtui.formats.read.quantities import PLACEHOLDERS

Record = dict[str, Any]

# Apostrophes before the sign are counted too, so that a name such as '=x comes back whole.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_BRACKETED = re.compile(r"[\[({]")

NO_DUCT = PLACEHOLDERS | {"nan"}
DUCT_SEPARATOR = re.compile("[,;]")

# The order that release 1.0 promised. Every later column comes after these.
_FIRST_OF_LINKS = (
    *("km", "link", "km_estimated", "pairs_per_chain", "chain_rate", "rate_unit", "one_way"),
    *("loss_db", "ducts", "existing_chains", "max_chains"),
)
_FIRST_OF_DEMANDS = ("rate", "paths", "tolerate", "rate_unit")


def guarded(text: str) -> str:
    """Adds a leading apostrophe if a spreadsheet would run the text as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`. The apostrophe of 's-Hertogenbosch stays."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def cell(value: Any) -> str:
    """Formats a cell: None is empty, numbers are plain and exact, and text is guarded."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    return plain(value) if isinstance(value, float) else guarded(str(value))


@lru_cache(maxsize=2**14, typed=True)  # a large table repeats few names and rates
def _quoted(value: Any) -> str:
    text = cell(value)
    # Semicolons and tabs are quoted too: some locales' spreadsheets split cells at them.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_line(values: Iterable[Any]) -> str:
    return ",".join(map(_quoted, values)) + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return csv_line(header) + "".join(map(csv_line, rows))


def network_files(network: Network, *, sort: bool = False) -> dict[str, str]:
    """Returns links.csv, sites.csv and, if a link lists its spans, spans.csv."""
    sites, links = list(network.sites), list(network.links)
    if sort:
        sites.sort(key=lambda site: name_key(site.name))
        links.sort(key=lambda k: (network.site[k.a].name, network.site[k.b].name, k.name))
    link_rows = [
        {"from": network.site[link.a].name, "to": network.site[link.b].name}
        | dict.fromkeys(_FIRST_OF_LINKS)
        | {"geometry": wkt(link.geometry)}
        | link_record(link, network.rate_unit)
        | {"route_known": bool(link.geometry) or None}  # A reader then adds no duct for a trench.
        for link in links
    ]
    files = {
        "links.csv": _table(("from", "to", "km", "link"), link_rows),
        "sites.csv": _table(("site",), [{"site": s.name} | site_record(s) for s in sites]),
    }
    if spans := [row for link in links for row in _span_records(network, link)]:
        files["spans.csv"] = _table(("link", "span", "from", "to", "km", "loss_db"), spans)
    return files


def demands_csv(network: Network, matrix: DemandMatrix, *, sort: bool = False) -> str:
    """A demand list. Rates are plain numbers, and any unit has a column of its own."""
    name = {site.id: site.name for site in network.sites}
    demands = list(matrix.demands)
    if sort:
        demands.sort(key=lambda d: (name[d.source], name[d.target], d.key[2], d.phase or 0))
    cells: dict[str, list[Any]] = {
        "source": [name[demand.source] for demand in demands],
        "target": [name[demand.target] for demand in demands],
        **{key: [] for key in _FIRST_OF_DEMANDS},
        "rate_unit": [matrix.rate_unit] * len(demands),
    }
    for key, column in DEMAND_COLUMNS.items():
        cells[key] = [column.cell(d) if d.unread else getattr(d, key) for d in demands]
    always = ("source", "target", "rate")
    used = [key for key in cells if key in always or cells[key].count(None) < len(demands)]
    return csv_text(used, zip(*(cells[key] for key in used), strict=True))


def _record(columns: Mapping[str, PlantColumn], row: Site | Link) -> Record:
    cells = ((key, column.cell(row), column.default) for key, column in columns.items())
    record = {key: None if value == default else value for key, value, default in cells}
    return record | {"aliases": ducts_cell(row.aliases) or None}


def site_record(site: Site) -> Record:
    """A site's own columns. None stands for a default."""
    return _record(SITE_COLUMNS, site) | {
        "relay": site.relay,
        "relay_for": joined(site.relay_for) or None,
    }


def link_record(link: Link, rate_unit: str | None) -> Record:
    """A link's own columns, without its ends, spans and geometry. None stands for a default."""
    own = {"link": link.name, "rate_unit": rate_unit, "ducts": ducts_cell(link.ducts) or None}
    return dict.fromkeys(_FIRST_OF_LINKS) | _record(LINK_COLUMNS, link) | own


def ducts_cell(ducts: Sequence[str]) -> str:
    """A cell with a bar is read to the letter, so one closes a lone name such as "n/a"."""
    text = joined(ducts)
    doubtful = text.lower() in NO_DUCT or DUCT_SEPARATOR.search(text) or _BRACKETED.match(text)
    return f"{text}|" if len(ducts) == 1 and doubtful else text


def wkt(geometry: Sequence[tuple[float, float]]) -> str | None:
    """A route as GIS programs keep it in a cell."""
    points = ", ".join(f"{plain(lon)} {plain(lat)}" for lat, lon in geometry)
    return f"LINESTRING ({points})" if geometry else None


def span_record(span: Span) -> Record:
    """A span's own columns, and those of the hut at its end. None stands for a default."""
    hut = {key: column.cell(span) for key, column in HUT_COLUMNS.items()}
    return {"km": span.km, "loss_db": span.loss_db} | {
        "hut_cost": hut["hut_cost"],
        "hut_rent": hut["hut_rent"],
        "huts_unknown": span.huts_unknown or None,
        "hut_relay": None if span.hut_relay else False,
    }


def _span_records(network: Network, link: Link) -> Iterable[Record]:
    start: str | None = network.site[link.a].name
    for number, span in enumerate(link.spans, 1):
        end = network.site[link.b].name if number == len(link.spans) else span.hut
        ends = {"link": link.name, "span": number, "from": start, "to": end}
        yield ends | span_record(span)
        start = end


def _table(always: Sequence[str], records: Sequence[Record]) -> str:
    """Other columns are written only where some row has a value."""
    others = (key for key in (records[0] if records else ()) if key not in always)
    header = [*always, *(key for key in others if any(r[key] is not None for r in records))]
    return csv_text(header, ([record[key] for key in header] for record in records))
