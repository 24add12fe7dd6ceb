"""The page for those who sign the order: the comparison, and then each scenario."""

from collections.abc import Iterator, Sequence
from datetime import date
from importlib.resources import files

from qkdtui.domain.text import counted
from qkdtui.reports.compare.charts import comparison_charts
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.html.markup import Content, Html, bar_chart, bullets, table, tag
from qkdtui.reports.html.scenario import scenario_section
from qkdtui.reports.html.svg_map import svg_map
from qkdtui.reports.outcome import Outcome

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
    yield map(bar_chart, comparison_charts(comparison.outcomes))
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
        yield bullets(changes[:_MOST_CHANGES] + ([more] if len(changes) > _MOST_CHANGES else []))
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
