"""What each tab of view 4 shows of an outcome. All of it is made off the event loop."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby
from typing import Literal, NamedTuple

from qkdtui.domain.chains.physics import is_near_budget
from qkdtui.domain.design import Design, Route
from qkdtui.domain.hops import Hop
from qkdtui.domain.text import counted, listing
from qkdtui.reports.design.boxes import boxes_at
from qkdtui.reports.design.brief import brief_chains, brief_equipment, has_huts
from qkdtui.reports.design.chains import chains_table
from qkdtui.reports.design.cost_charts import cost_charts, cost_sentence, served_by_phase
from qkdtui.reports.design.exposure import Element, element_table, seen_by
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.design.notes import RESULT, WARNINGS, notes_table
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.reports.outcome import Outcome, money, routes_counted
from qkdtui.reports.remedies import remedy_help, remedy_words
from qkdtui.reports.table import Column
from qkdtui.reports.terminal.bars import bar_lines
from qkdtui.reports.terminal.lines import Line, pad
from qkdtui.tui.framework.look import look
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.gauges import bar
from qkdtui.tui.widgets.rows import Drawer, Row, Rows

_BAR = 10
_SHORT_LABELS = {"transmitters": "tx", "receivers": "rx"}
_SHORT_LABELS |= {"device_cost": "devices", "fibre_cost": "+ fibre", "site_cost": "+ site"}
_SHORT_LABELS |= {"build_cost": "+ build"}
_MOST_DEMANDS = 200


class ChainId(NamedTuple):
    hop: int
    forward: bool
    kind: int
    """Counts the rows of one arc."""


class Focus(NamedTuple):
    """Which demands the route listing is narrowed to."""

    kind: Literal["site", "relay", "links", "hops", "exposed", "shared", "reduced"]
    about: str
    ids: tuple[int, ...] = ()


def design_of(outcome: Outcome) -> Design:
    assert outcome.result.design is not None
    return outcome.result.design


def availability_rows(outcome: Outcome) -> Rows:
    table = RESULT_TABLES["availability"].for_people(outcome)
    return Rows(table, optional=["paths", "all_paths", "rate", "any_key"])


def table_rows(outcome: Outcome, name: str) -> Rows:
    table = RESULT_TABLES[name]
    return Rows(table.for_people(outcome), optional=table.optional)


def chain_rows(outcome: Outcome) -> Rows:
    inputs, network, design = outcome.inputs, outcome.inputs.network, design_of(outcome)
    table = brief_chains(inputs, design, *["repeaters"] * has_huts(inputs))
    arcs = chains_table(inputs, design).only("link", "from").rows
    hops = {inputs.hop[chains.hop].name: inputs.hop[chains.hop] for chains in design.chains}
    place = table.keys.index("capacity") + 1
    seen: Counter[tuple[int, bool]] = Counter()
    ids, rows = [], []
    for (name, start), record, row in zip(arcs, table.records(), table.rows, strict=True):
        hop = hops[str(name)]
        arc = (hop.id, start == network.site[hop.a].name)
        ids.append(ChainId(*arc, seen[arc]))
        seen[arc] += 1
        full = float(record["load"] or 0) / float(record["capacity"] or 1)
        rows.append((*row[:place], round(full, 6), *row[place:]))
    columns = (*table.columns[:place], Column("full", "share"), *table.columns[place:])
    table = replace(table, columns=columns, rows=rows)
    draw: dict[str, Drawer] = {"full": lambda row, width: bar(float(row[place] or 0), width)}
    is_near = "near_budget" in table.keys
    if is_near:
        table = table.only(*(key for key in table.keys if key != "near_budget"))
        place -= 1
    if "margin_db" in table.keys:
        draw["margin_db"] = partial(_margin_cell, table.keys.index("margin_db"))
    # Where devices are mixed, a row does not say what to buy without its own.
    mixed = len({record.get("device") for record in table.records()}) > 1
    optional = ["repeaters", "rate_estimated", "chain_rate", *["device"] * (not mixed), "km"]
    optional += ["device_pairs", *["full"] * bool(inputs.devices)]
    optional += [*["margin_db"] * (not is_near), "worst_loss_db"]
    if len({frozenset((link.a, link.b)) for link in network.links}) == len(network.links):
        optional += ["fibre", "link"]
    optional += ["device"] * mixed
    return Rows(table, ids, draw=draw, widths={"full": _BAR}, optional=optional)


def _margin_cell(place: int, row: Row, width: int) -> Line:
    margin = row[place]
    near = isinstance(margin, float | int) and is_near_budget(margin)
    return [
        (
            pad("! " * near + ("" if margin is None else f"{margin:.2f}"), width, right=True),
            "warning" * near,
        )
    ]


@lru_cache(maxsize=2)
def listing_of(outcome: Outcome) -> RouteListing:
    return RouteListing(outcome.inputs, design_of(outcome)).prepare()


def focused_routes(outcome: Outcome, focus: Focus | None) -> tuple[RouteListing, Sequence[Route]]:
    routes = listing_of(outcome)
    if focus is None:
        return routes, routes.routes
    if focus.kind == "site":
        return routes, routes.select(site=focus.ids[0])
    if focus.kind == "relay":
        return routes, routes.through(focus.ids[0])
    if focus.kind == "links":
        return routes, routes.using({*focus.ids})
    if focus.kind == "hops":
        return routes, routes.taking({*focus.ids})
    if focus.kind == "exposed":
        return routes, [route for route in routes.routes if routes.whole_key(route)]
    if focus.kind == "shared":
        return routes, [route for route in routes.routes if routes.shared(route)]
    return routes, [route for route in routes.routes if route.granted != route.asked]


def exposure_rows(outcome: Outcome) -> Rows:
    table = element_table(outcome.inputs, design_of(outcome))
    whole = table.keys.index("whole_keys")

    def role(row: Row) -> str:
        return "warning" if row[0] == "site" and row[whole] else ""

    return Rows(table, [row[:2] for row in table.rows], role=role, optional=["rate_seen"])


def seen_rows(outcome: Outcome, element: Element, focus: Focus | None) -> tuple[Rows, list[Route]]:
    passing = focused_routes(outcome, focus)[1]
    table, routes = seen_by(outcome.inputs, design_of(outcome), element, passing)
    return Rows(table), routes


def links_of(outcome: Outcome, kind: str, name: str) -> tuple[int, ...]:
    """Those of a link, a duct, or a hut or a vendor of the design."""
    if kind == "vendor":
        inputs, chains = outcome.inputs, design_of(outcome).chains
        hops = (inputs.hop[c.hop] for c in chains if c.total and inputs.vendor_of(c.kind) == name)
        return tuple(dict.fromkeys(link for hop in hops for link in hop.links))
    if kind in ("link", "duct"):
        links = outcome.inputs.network.links
        return tuple(k.id for k in links if name in ((k.name,) if kind == "link" else k.ducts))
    return tuple(dict.fromkeys(k for hop in hops_at(outcome, name) for k in hop.links))


def hops_at(outcome: Outcome, hut: str) -> list[Hop]:
    """Those whose chains have a repeater or a station there."""
    built = (chains for chains in design_of(outcome).chains if chains.total)
    hops = (c.hop for c in built if hut in (*c.kind.repeaters, *c.kind.stations))
    return [outcome.inputs.hop[hop] for hop in dict.fromkeys(hops)]


def equipment_rows(outcome: Outcome) -> Rows:
    table = brief_equipment(outcome.inputs, design_of(outcome))
    ids = table.only("kind", "site", *["phase"] * ("phase" in table.keys)).rows
    labels = _SHORT_LABELS | ({"cost": "= cost"} if "device_cost" in table.keys else {})
    columns = tuple(c._replace(label=labels.get(c.key, c.label)) for c in table.columns)
    # The parts of the cost stay together: with one out of view, the others would not add up.
    optional = ("kind", "receivers", "transmitters") if outcome.inputs.installed else ("kind",)
    return Rows(replace(table, columns=columns), ids, optional=optional)


def box_rows(outcome: Outcome, place: str) -> Rows:
    return Rows(boxes_at(outcome.inputs, design_of(outcome), place), optional=["peer", "id"])


def cost_lines(outcome: Outcome) -> Callable[[int], list[Line]]:
    inputs, design = outcome.inputs, design_of(outcome)
    sentence, charts = cost_sentence(inputs, design), cost_charts(inputs, design)
    served: list[Line] = [
        [(f"{when}: ", "warning" if when == "never" else "accent"), (listing(names, 12), "")]
        for when, names in served_by_phase(inputs, design).items()
    ]

    def lay_out(width: int) -> list[Line]:
        lines: list[Line] = [[(sentence, "")]]
        for chart in charts:
            lines += [(), *bar_lines(chart, width, look.ascii)]
            if served and chart is charts[0]:
                lines += [(), [("Who is served", "title")], *served]
        return lines

    return lay_out


def tab_note(outcome: Outcome, tab: str) -> str:
    """What the tab's table leaves unsaid: its unit, or its total."""
    if outcome.result.design is None:
        return ""
    if tab == "Order":
        return f"{money(outcome.result.cost)} in all"
    if tab == "Equipment":
        return f"{counted(outcome.figures['device_pairs'], 'pair')} in all"
    if tab in ("Chains", "Exposure", "Spans") and outcome.inputs.rate_unit:
        return f"rates in {outcome.inputs.rate_unit}"
    return counted(outcome.figures["chains"], "chain") if tab == "Chains" else ""


def notes(outcome: Outcome) -> list[Line]:
    lines: list[Line] = []
    for topic, rows in groupby(notes_table(outcome).rows, key=lambda row: str(row[0])):
        if topic not in (RESULT, WARNINGS):
            lines += [()] * bool(lines) + [[(topic, "title")]]
        lead = {RESULT: "", WARNINGS: "! "}.get(topic, "- ")
        role = "warning" if topic in (WARNINGS, "Notices") else ""
        lines += [[(lead + in_words(str(note)), role)] for _, note in rows]
    return lines


def cut_lines(outcome: Outcome, edit_key: str) -> list[Line]:
    proof, network = outcome.result.infeasibility, outcome.inputs.network
    assert proof is not None
    first, *others = (in_words(text[:1].upper() + text[1:]) for text in outcome.reasons)
    lines: list[Line] = [[(first, "")]]
    name = {site.id: site.name for site in network.sites}
    parts = [f"site {name[site]}" for site in proof.sites]
    parts += [f"link {network.link[link].name}" for link in proof.links]
    parts += [f"duct {duct}" for duct in proof.ducts]
    if parts:
        lines += [(), [("The cut", "title")], [(f"  {listing(parts, 12)}", "")]]
    heading = "Any one of these gives every demand its paths" if proof.remedies else "What next"
    lines += [(), [(heading, "title")]]
    for remedy in proof.remedies:
        words = remedy_words(outcome.inputs.settings, remedy)
        lines += [[(f"  {words}", "accent")], [(f"    {remedy_help(remedy)}", "faint")]]
    if not proof.remedies:
        advice = (
            f"Add or reopen a link, raise a cap, or ask for less: {edit_key} edits the scenario."
        )
        lines.append([(f"  {advice}", "")])
    if others:
        lines += [(), [("Further obstacles", "title")], *([(f"- {text}", "")] for text in others)]
    if demands := [f"{name[source]} -> {name[target]}" for source, target in proof.demands]:
        heading = f"{routes_counted(len(demands), outcome.inputs)} cannot be served"
        lines += [(), [(heading, "title")], [(f"  {listing(demands, _MOST_DEMANDS)}", "")]]
    return lines
