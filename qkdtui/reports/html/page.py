"""The page for those who sign the order: the comparison, and then each scenario."""

from collections.abc import Iterator, Sequence
from datetime import date
from importlib.resources import files

from qkdtui.domain.text import counted
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import by_cost_unit, chart_title
from qkdtui.reports.compare.ranking import Range, cost_ranges
from qkdtui.reports.html.markup import Content, Html, bullets, html, table, tag
from qkdtui.reports.html.scenario import scenario_section
from qkdtui.reports.html.svg_map import svg_map
from qkdtui.reports.outcome import Outcome, money

# Even if markup did slip through, the browser would run nothing and fetch nothing.
_HEAD = Html(
    '<meta charset="utf-8">\n'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
)
_MOST_CHANGES = 60
_IN_THE_EXPORT = "An export of the comparison has them all."


def report_page(
    outcomes: Sequence[Outcome], title: str, day: date, version: str, baseline: int = 0
) -> str:
    sections = [(outcome.name, scenario_section(outcome)) for outcome in outcomes]
    if len(outcomes) > 1:
        sections.insert(0, ("Comparison", _comparison(Comparison(outcomes, baseline))))
    links = [tag("a", name, href=f"#part-{n}") for n, (name, _) in enumerate(sections, 1)]
    header = tag(
        "header",
        tag("h1", title),
        tag("p", f"A QKD backbone plan, written by qkdtui {version} on {day.isoformat()}."),
        tag("nav", links) if len(links) > 1 else None,
    )
    body = (
        tag("section", tag("h2", name), content, id=f"part-{n}")
        for n, (name, content) in enumerate(sections, 1)
    )
    style = Html(files(__package__).joinpath("report.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', header, body), lang='en')}\n"


def _comparison(comparison: Comparison) -> Iterator[Content]:
    yield bullets(comparison.headlines, "claim")
    yield bullets(comparison.warnings, "warnings")
    yield [_bars(unit, outcomes) for unit, outcomes in by_cost_unit(comparison.outcomes).items()]
    figures = comparison.table()
    yield table(figures, len(figures.rows), "")
    yield tag(
        "p",
        "* marks the baseline. A bound is a cost that no design can be below, so one scenario is "
        "proven cheaper only when its cost is below the other's bound.",
        class_="note",
    )
    if changes := [f"{name}: {change}" for name, change in comparison.input_changes]:
        yield tag("h3", "Inputs that differ from the baseline's")
        more = f"And {len(changes) - _MOST_CHANGES:,} more. {_IN_THE_EXPORT}"
        yield bullets(changes[:_MOST_CHANGES] + [more] * (len(changes) > _MOST_CHANGES))
    if comparison.rivals:
        yield tag("h3", "Links and routes that differ")
    for rival in comparison.rivals:
        title = f"{comparison.outcomes[rival].name} against {comparison.base.name}"
        routes = f"{title}: {counted(len(comparison.route_changes(rival)), 'route')} changed"
        if comparison.has_same_chains(rival):
            yield tag("p", f"{routes}, and every link has the same chains.")
        else:
            yield svg_map(comparison.alignment.network, comparison.overlay(rival), routes)
    if comparison.rivals and (links := comparison.links()).rows:
        yield tag(
            "p", "Chains on each link that differs, both directions together.", class_="intro"
        )
        shown = links.only(*(key for key in links.keys if key not in ("from", "to")))
        yield table(shown, _MOST_CHANGES, _IN_THE_EXPORT)


def _bars(unit: str, outcomes: Sequence[Outcome]) -> Html:
    ranges = cost_ranges(outcomes)
    most = max(each.cost for each in ranges) or 1.0

    def row(outcome: Outcome, least: Range) -> Html:
        cost, gap = least.cost, least.gap
        parts = [
            tag("span", class_=kind, style=f"width:{part * cost / most:.2%}")
            for kind, part in (("proven", 1 - gap), ("gap", gap))
            if part * cost
        ]
        figure = tag("span", money(cost), class_="n")
        return html(tag("span", outcome.name), figure, tag("span", parts, class_="bar"))

    legend = (
        tag("span", tag("span", class_=kind), meaning)
        for kind, meaning in (("proven", "up to the bound"), ("gap", "the gap"))
    )
    caption = tag("figcaption", tag("b", chart_title(unit, outcomes)), legend)
    return tag("figure", tag("div", map(row, outcomes, ranges), class_="bars"), caption)
