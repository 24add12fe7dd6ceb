"""CSV that is safe in a spreadsheet, and the tables of a network and its demands.

They read back as they were, but for ids, which count from 1 in the order of the rows.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import DemandMatrix, Link, Network, Site
from qkdtui.domain.text import joined, name_key
from qkdtui.formats.read.quantities import PLACEHOLDERS

Record = dict[str, Any]

# Apostrophes before the sign are counted too, so that a name such as '=x comes back whole.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')

NO_DUCT = PLACEHOLDERS | {"nan"}
DUCT_SEPARATOR = re.compile("[,;]")


def guarded(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would run it as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`. The apostrophe of 's-Hertogenbosch stays."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def cell(value: Any) -> str:
    """None is empty, numbers are plain and exact, and text is guarded."""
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
    """links.csv, sites.csv and, where a link lists its spans, spans.csv."""
    sites, links = list(network.sites), list(network.links)
    if sort:
        sites.sort(key=lambda site: name_key(site.name))
        links.sort(key=lambda k: (network.site[k.a].name, network.site[k.b].name, k.name))
    link_rows = [
        {"from": network.site[link.a].name, "to": network.site[link.b].name}
        | link_record(link, network.rate_unit)
        | {"geometry": wkt(link.geometry)}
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
    rows = [(name[d.source], name[d.target], *d[2:], matrix.rate_unit) for d in matrix.demands]
    if sort:
        rows.sort(key=lambda row: row[:2])
    header = ("source", "target", "rate", "paths", "tolerate", "rate_unit")
    used = [i for i in range(len(header)) if i < 3 or any(row[i] is not None for row in rows)]
    return csv_text([header[i] for i in used], ([row[i] for i in used] for row in rows))


def site_record(site: Site) -> Record:
    """A site's own columns. None stands for a default."""
    return {"lat": site.lat, "lon": site.lon, "relay": site.relay, "site_cost": site.site_cost}


def link_record(link: Link, rate_unit: str | None) -> Record:
    """A link's own columns, without its ends, spans and geometry. None stands for a default."""
    return {
        "km": link.km,
        "link": link.name,
        "km_estimated": link.km_estimated or None,
        "pairs_per_chain": link.pairs_per_chain,
        "chain_rate": link.chain_rate,
        "rate_unit": rate_unit,
        "one_way": link.one_way or None,
        "loss_db": link.loss_db,
        "ducts": ducts_cell(link.ducts) or None,
        "existing_chains": link.existing_chains or None,
        "max_chains": link.max_chains,
    }


def ducts_cell(ducts: Sequence[str]) -> str:
    """A cell with a bar is read to the letter, so one closes a lone name such as "n/a"."""
    text = joined(ducts)
    doubtful = text.lower() in NO_DUCT or DUCT_SEPARATOR.search(text)
    return f"{text}|" if len(ducts) == 1 and doubtful else text


def wkt(geometry: Sequence[tuple[float, float]]) -> str | None:
    """A route as GIS programs keep it in a cell."""
    points = ", ".join(f"{plain(lon)} {plain(lat)}" for lat, lon in geometry)
    return f"LINESTRING ({points})" if geometry else None


def _span_records(network: Network, link: Link) -> Iterable[Record]:
    start: str | None = network.site[link.a].name
    for number, span in enumerate(link.spans, 1):
        end = network.site[link.b].name if number == len(link.spans) else span.hut
        yield {"link": link.name, "span": number, "from": start, "to": end, "km": span.km} | {
            "loss_db": span.loss_db,
            "hut_cost": span.hut_cost,
        }
        start = end


def _table(always: Sequence[str], records: Sequence[Record]) -> str:
    """Other columns are written only where some row has a value."""
    others = (key for key in (records[0] if records else ()) if key not in always)
    header = [*always, *(key for key in others if any(r[key] is not None for r in records))]
    return csv_text(header, ([record[key] for key in header] for record in records))
