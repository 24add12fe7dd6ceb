"""Cells that give no value: those that say it is unknown, and those that could not be read.

Neither may pass for an empty cell, whose default is often the most favourable value. Such a cell is
kept as text in its row's `unread`, and becomes an error when a scenario uses its column.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.demands import demand_name
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import (
    DEMAND_COLUMNS,
    HUT_COLUMNS,
    LINK_COLUMNS,
    SITE_COLUMNS,
    DemandMatrix,
    Network,
)

_WORDS = (
    "?, ??, ???, ????, tbd, tba, tbc, t.b.d., todo, to do, pending, xxx,"
    " to be determined, to be confirmed, to be defined, to be agreed, to be advised, on request,"
    " poa, unknown, (unknown), unk, not known, n/k, unsure, unclear, unconfirmed, undefined,"
    " unspecified, not specified, not set, missing, no data, not available, not measured,"
    " unmeasured, n/a, n.a., n.a, na, <na>, nan, #n/a, #na, #nv, #n/d, #n/b, n/d, n.d., n.c., k.a.,"
    " k. a., n.v., n.b., unbekannt, offen, unklar, auf anfrage, inconnu, inconnue, à définir,"
    " à confirmer, desconocido, pendiente, por definir, s/d, sconosciuto, da definire,"
    " desconhecido, onbekend, nieznany, brak danych, b.d., neznámý, okänd, неизвестно, н/д"
)
UNKNOWN = frozenset(_WORDS.split(", "))
"""What people write, in lower case, where there is a value but they do not know it."""
_TO_BE_DECIDED = re.compile(r"t\.?b\.?[acd](?:\.?$|\.? ?[(?])")


def is_unknown(text: str) -> bool:
    said = text.lower()
    return said in UNKNOWN or _TO_BE_DECIDED.match(said) is not None


def require_read(network: Network, matrix: DemandMatrix | None, settings: Collection[str]) -> None:
    """Refuses the first unread cell that the plan depends on. `settings` are the keys in use."""
    for each, message in _faults(network.sites, SITE_COLUMNS, settings):
        raise InputError(f'site "{each.name}": {message}')
    links = [link for link in network.links if link.max_chains != 0]
    for each, message in _faults(links, LINK_COLUMNS, settings):
        raise InputError(f'link "{each.name}": {message}')
    for link in links:
        huts = (span for span in link.spans[:-1] if span.hut_relay)
        for each, message in _faults(huts, HUT_COLUMNS, settings):
            hut = f'hut "{each.hut}"' if each.hut else f'a hut of link "{link.name}"'
            raise InputError(f"{hut}: {message}")
    for each, message in _faults(matrix.demands if matrix else (), DEMAND_COLUMNS, settings):
        raise InputError(f"demand {demand_name(network, each)}: {message}")


def _faults(
    rows: Iterable[Any], columns: Mapping[str, PlantColumn], settings: Collection[str]
) -> Iterator[tuple[Any, str]]:
    for row in rows:
        for key, text, message in row.unread:
            column = columns.get(key)
            if column is None or (column.needs and set(column.needs).isdisjoint(settings)):
                continue
            if not (column.filled_by and is_unknown(text)):
                yield row, message
            elif column.filled_by not in settings:
                yield row, f"{message}, or give --{column.filled_by.replace('_', '-')}"
