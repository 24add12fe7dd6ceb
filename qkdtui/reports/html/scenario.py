"""One scenario's part of the report."""

from collections.abc import Iterator

from qkdtui.domain.design import Design
from qkdtui.domain.text import counted
from qkdtui.reports.design.brief import (
    brief_chains,
    brief_equipment,
    brief_repeaters,
    has_huts,
    pairs_by_device,
)
from qkdtui.reports.design.chains import near_budget_warning
from qkdtui.reports.design.cost_charts import cost_charts, cost_sentence
from qkdtui.reports.design.customers import allocation_claim, meanings
from qkdtui.reports.design.exposure import element_table
from qkdtui.reports.design.money import has_breakdown
from qkdtui.reports.design.premises import premises, settings_table
from qkdtui.reports.design.registry import RESULT_TABLES, tables_of
from qkdtui.reports.facts import facts_in
from qkdtui.reports.html.markup import Content, Html, bar_chart, bullets, table, tag
from qkdtui.reports.html.svg_map import svg_map
from qkdtui.reports.maps.overlays import show_chains, show_cut
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Column, Table

_MOST_ORDERED = 1500
"""Rows of what is to be bought. Past that, nobody works from paper."""
_MOST_RISKS = 20
_MOST_LISTED = 100
_SUMMED = (
    *("chains", "existing_chains", "device_pairs", "new_pairs", "transmitters", "receivers"),
    *("new_transmitters", "new_receivers", "device_cost", "fibre_cost", "site_cost", "cost"),
    "build_cost",
)


def scenario_section(outcome: Outcome) -> Iterator[Content]:
    inputs, result = outcome.inputs, outcome.result
    yield tag("p", outcome.claim(), class_="claim")
    yield bullets((f"This scenario {warning}." for warning in outcome.warnings()), "warnings")
    if result.design is not None:
        yield _cards(outcome)
        yield svg_map(inputs.network, show_chains(inputs, result.design), "Chains on each link")
        yield _spending(outcome, result.design) if has_breakdown(inputs) else None
        yield _allocation(outcome) if result.groups else None
        yield _orders(outcome, result.design)
        yield _exposure(outcome, result.design)
        yield _further_tables(outcome)
    elif cut := result.infeasibility:
        yield svg_map(inputs.network, show_cut(inputs.network, cut), "The plant")
    yield tag("h3", "Assumptions")
    for heading, sentences in premises(outcome).items():
        yield tag("h4", heading), bullets(sentences)
    settings = settings_table(inputs)
    yield tag("h4", "Every setting"), table(settings, len(settings.rows), "")


def _cards(outcome: Outcome) -> Html:
    cards = {fact.label.capitalize(): fact.phrase(outcome) for fact in facts_in("report")}
    shown = (tag("div", tag("dt", name), tag("dd", text)) for name, text in cards.items() if text)
    return tag("dl", shown, class_="cards")


def _spending(outcome: Outcome, design: Design) -> Iterator[Content]:
    inputs = outcome.inputs
    yield tag("h3", "Costs"), tag("p", cost_sentence(inputs, design), class_="intro")
    yield map(bar_chart, cost_charts(inputs, design))
    for each in map(RESULT_TABLES.__getitem__, ("unserved", "phases", "costs")):
        if each.exists_for(outcome) and (shown := each.for_people(outcome)).rows:
            totals = ("new_chains", "new_pairs", "purchase", "yearly", "worth", "cost")
            yield tag("p", each.about, class_="intro")
            yield table(shown, _MOST_LISTED, f"An export lists every row in {each.file}.", totals)


def _allocation(outcome: Outcome) -> Iterator[Content]:
    shown = RESULT_TABLES["allocation"].for_people(outcome)
    yield tag("h3", "What each customer costs")
    yield tag("p", allocation_claim(outcome), class_="intro")
    yield table(shown, len(shown.rows), "")
    yield bullets(f"{word.capitalize()}: {meaning}" for word, meaning in meanings(shown))


def _orders(outcome: Outcome, design: Design) -> Iterator[Content]:
    inputs = outcome.inputs
    unit = f" Rates are in {inputs.rate_unit}." if inputs.rate_unit else ""
    yield tag("h3", "Chains")
    along = "one link, or several patched together" if inputs.longer_hops else "a link"
    yield tag("p", f"A chain is QKD devices end to end along {along}.{unit}", class_="intro")
    yield bullets(filter(None, [near_budget_warning(inputs, design)]), "warnings")
    yield table(
        brief_chains(inputs, design),
        _MOST_ORDERED,
        "An export lists every row in chains.csv.",
        _SUMMED,
    )
    if has_huts(inputs) and (repeaters := brief_repeaters(inputs, design)).rows:
        yield tag("h4", "Where their repeaters stand")
        yield table(repeaters, _MOST_ORDERED, "An export lists every row in chains.csv.")
    yield tag("h3", "Bill of materials")
    if (devices := pairs_by_device(design)).rows:
        yield tag("p", "The pairs of each device, and how many are to be bought.", class_="intro")
        yield table(devices, len(devices.rows), "", _SUMMED)
    what = "What each phase adds at" if inputs.phased else "What stands at"
    paid = " Its cost is the purchase, undiscounted." if inputs.settings.has_money_model else ""
    yield tag("p", f"{what} each site and repeater hut.{paid}", class_="intro")
    rest = "An export lists every row in equipment.csv. The total covers all rows."
    yield table(brief_equipment(inputs, design), _MOST_ORDERED, rest, _SUMMED)


def _further_tables(outcome: Outcome) -> Iterator[Content]:
    for each in tables_of(outcome):
        if each.section:
            yield tag("h3", each.title), tag("p", each.about, class_="intro")
            yield table(
                each.for_people(outcome), _MOST_LISTED, f"An export lists every row in {each.file}."
            )


def _exposure(outcome: Outcome, design: Design) -> Iterator[Content]:
    elements = element_table(outcome.inputs, design)
    whole = sum(1 for row in elements.records() if row["kind"] == "site" and row["whole_keys"])
    yield tag("h3", "Exposure")
    if outcome.busiest_relay:
        yield tag("p", f"{outcome.busiest_relay}, which is the most of any site.")
    if whole:
        verb = "sees" if whole == 1 else "each see"
        warning = f"{counted(whole, 'transit site')} {verb} the whole key of at least one demand."
        yield bullets([warning], "warnings")
    yield tag(
        "p",
        "The largest share of one demand's key that each site, link, duct and vendor sees, how "
        "many keys it sees whole, and the rate that demands lose if it fails and nothing is "
        "rerouted. The worst come first.",
        class_="intro",
    )
    yield table(elements, _MOST_RISKS, "An export lists every row in exposure.csv.")
    name = {site.id: site.name for site in outcome.inputs.network.sites}
    reduced = sorted(
        (name[r.source], name[r.target], r.terms.customer or "", r.asked.paths, r.granted.paths)
        for r in design.routes
        if r.granted != r.asked
    )
    if reduced:
        paths = (Column("paths_asked", "count"), Column("paths_granted", "count"))
        rows = [(*row[:2], row[2] or None, *row[3:]) for row in reduced]
        ends = map(Column, ("source", "target", "customer"))
        shown = Table((*ends, *paths), rows).without_empty_columns()
        yield tag("h4", "Reduced protection")
        yield table(shown, _MOST_RISKS * 2, "An export lists every row in routes.csv.")
