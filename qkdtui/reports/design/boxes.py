"""Each box and each device pair, for those who install them and accept them."""

from collections.abc import Iterator
from dataclasses import replace

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.design import Design
from qkdtui.domain.handover.pairs import Box, Pair, device_pairs
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.prices import Prices
from qkdtui.domain.text import joined
from qkdtui.reports.table import Cell, Column, Table, tidy

_WHEN = (Column("new", "flag"), Column("phase"))
BOX_COLUMNS = (
    *map(Column, ("id", "place", "model", "role", "peer", "peer_place", "span", "link", "fibre")),
    *_WHEN,
    Column("price", "money"),
)
SPAN_COLUMNS = (
    *map(Column, ("id", "from", "to", "model", "from_box", "to_box", "fibre", "patched_at")),
    Column("km", "number"),
    Column("loss_db", "number", "loss dB"),
    Column("margin_db", "number", "margin dB"),
    Column("rate", "rate"),
    Column("chain_rate", "rate"),
    Column("link"),
    Column("chain", "count"),
    Column("position", "count"),
    *_WHEN,
    Column("station"),
    Column("station_box"),
    Column("from_arm_db", "number", "from arm dB"),
    Column("to_arm_db", "number", "to arm dB"),
    Column("rate_estimated", "flag"),
    Column("spans_assumed", "flag"),
    Column("km_estimated", "flag"),
    Column("lit_db", "number", "lit dB", since=3),
)


def boxes_table(inputs: Inputs, design: Design) -> Table:
    """Lists the boxes by place.

    A new pair's boxes share its price, or that of its move, equally.
    """
    prices = Prices(inputs.network, inputs.settings, inputs.devices, Huts(inputs.network))
    labels = phase_labels(inputs)
    rows: list[tuple[Cell, ...]] = []
    for pair in device_pairs(inputs, design):
        model, hop = pair.chains.kind.device, inputs.hop[pair.chains.hop]
        paid = (inputs.settings.move_price or 0.0) if pair.moved_from else None
        paid = prices.of_devices(1, model) if paid is None else paid
        price = tidy(paid / len(pair.boxes)) if pair.new else None
        for box, peers, links in _facing(pair):
            faced = joined(peer.id for peer in peers), _places(peers)
            where = pair.id, hop.name, _fibre(inputs, links)
            rows.append(
                (box.id, box.place, model, box.role, *faced, *where, *_when(pair, labels), price)
            )
    # Sites by name, and then huts in the order in which their chains pass them.
    places = [*sorted(site.name for site in inputs.network.sites), *(row[1] for row in rows)]
    rank = {place: number for number, place in enumerate(dict.fromkeys(places))}
    rows.sort(key=lambda row: rank[row[1]])
    return Table(BOX_COLUMNS, rows, "Boxes")


def _facing(pair: Pair) -> Iterator[tuple[Box, tuple[Box, ...], tuple[int, ...]]]:
    """Yields each box, with the boxes at the other end of its fibre and the links to them."""
    start, end, *station = pair.boxes
    links = pair.reach.fibre.links
    if not station:
        yield from ((start, (end,), links), (end, (start,), links[::-1]))
        return
    assert pair.reach.arms
    near, far = pair.reach.arms
    yield start, (*station,), near.links
    yield station[0], (start, end), links
    yield end, (*station,), far.links[::-1]


def spans_table(inputs: Inputs, design: Design) -> Table:
    labels = phase_labels(inputs)
    rows: list[tuple[Cell, ...]] = []
    for pair in device_pairs(inputs, design):
        reach, fibre, kind = pair.reach, pair.reach.fibre, pair.chains.kind
        start, end, *station = pair.boxes
        hop = inputs.hop[pair.chains.hop]
        rows.append(
            (
                *(pair.id, start.place, end.place, kind.device, start.id, end.id),
                *(_fibre(inputs, fibre.links), joined(fibre.patched) or None),
                *(fibre.km, fibre.loss_db, reach.margin_db, reach.rate, kind.rate),
                *(hop.name, pair.chain, pair.position, *_when(pair, labels)),
                *(reach.station, station[0].id if station else None),
                *([arm.loss_db for arm in reach.arms] if reach.arms else (None, None)),
                *(reach.estimated, kind.assumed, hop.km_estimated, reach.lit_db),
            )
        )
    return Table(SPAN_COLUMNS, rows, "Spans")


def _places(boxes: tuple[Box, ...]) -> str:
    return boxes[0].place if len(boxes) == 1 else joined(box.place for box in boxes)


def _fibre(inputs: Inputs, links: tuple[int, ...]) -> str:
    return joined(inputs.network.link[link].name for link in links)


def _when(pair: Pair, labels: list[int]) -> tuple[bool, int | None]:
    return pair.new, labels[pair.chains.phase] if pair.new else None


def brief_boxes(inputs: Inputs, design: Design) -> Table:
    keys = "place", "model", "role", "peer_place", "fibre", *_when_keys(inputs), "id", "peer"
    table = boxes_table(inputs, design).only(*keys).without_empty_columns()
    columns = (c._replace(label="faces") if c.key == "peer_place" else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def boxes_at(inputs: Inputs, design: Design, place: str) -> Table:
    """Lists the boxes at one site or hut, for display."""
    table = brief_boxes(inputs, design)
    here = replace(table, rows=[row for row in table.rows if row[0] == place])
    return here.only(*table.keys[1:]).without_empty_columns()


def brief_spans(inputs: Inputs, design: Design) -> Table:
    keys = "from", "to", "model", "km", "loss_db", "lit_db", "margin_db", "rate"
    where = "fibre", "patched_at", "station", "id"
    table = spans_table(inputs, design).only(*keys, *_when_keys(inputs), *where)
    return table.without_empty_columns()


def _when_keys(inputs: Inputs) -> list[str]:
    return (["new"] if inputs.installed else []) + (["phase"] if inputs.settings.rollout else [])
