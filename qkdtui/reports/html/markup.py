"""HTML in which every string is text, unless it was built here."""

from collections.abc import Iterable, Sequence
from html import escape

from qkdtui.domain.text import inert
from qkdtui.reports.bars import Bar, BarChart
from qkdtui.reports.outcome import money
from qkdtui.reports.table import Cell, Table


class Html(str):
    """Markup that is safe as it stands."""


Content = str | Iterable["Content"] | None


def html(*content: Content) -> Html:
    return Html("".join(map(_markup, content)))


def _markup(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Html) else escape(inert(content), quote=False)
    return html(*content or ())


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Html:
    """Builds an element.

    In an attribute's name `_` stands for `-`, and is dropped at the end, as in `class_`.
    """
    start = name
    for key, value in attributes.items():
        if value is not None and value != "":
            text = f"{value:.1f}" if isinstance(value, float) else escape(inert(str(value)))
            start += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Html(f"<{start}>{html(*content)}</{name}>" + ("\n" if name in _ENDS_LINE else ""))


_ENDS_LINE = {"tr", "p", "li", "h1", "h2", "h3", "h4", "g", "figure", "section"}


def bullets(items: Iterable[str], class_: str = "") -> Html:
    entries = [tag("li", item) for item in items]
    return tag("ul", entries, class_=class_) if entries else Html()


def bar_chart(chart: BarChart) -> Html:
    def row(bar: Bar) -> Html:
        parts = [
            tag("span", class_=kind, style=f"width:{part * bar.amount / chart.longest:.2%}")
            for kind, part in (("proven", 1 - bar.light), ("gap", bar.light))
            if part * bar.amount
        ]
        figure = tag("span", money(bar.amount), class_="n")
        label = tag("span", f"{bar.label} ({bar.note})" if bar.note else bar.label)
        return html(label, figure, tag("span", parts, class_="bar"))

    legend = (
        tag("span", tag("span", class_=kind), meaning)
        for kind, meaning in zip(("proven", "gap"), chart.legend or (), strict=False)
    )
    caption = tag("figcaption", tag("b", chart.title), legend)
    return tag("figure", tag("div", map(row, chart.bars), class_="bars"), caption)


def table(shown: Table, most: int, rest: str, totals: Sequence[str] = ()) -> Html:
    """The first `most` rows, with `rest` to say where the others are. `totals` sum all rows."""

    def row(kind: str, cells: Iterable[Cell]) -> Html:
        return tag(
            "tr",
            (
                tag(kind, column.show(cell), class_="n" if column.numeric else "")
                for column, cell in zip(shown.columns, cells, strict=True)
            ),
        )

    sums: list[Cell] = [
        sum(cell for row in shown.rows if isinstance(cell := row[n], int | float))
        if key in totals
        else None
        for n, key in enumerate(shown.keys)
    ]
    parts = (
        tag("thead", row("th", (column.heading for column in shown.columns))),
        tag("tbody", (row("td", cells) for cells in shown.rows[:most])),
        # Not a tfoot, which would be printed on every page as though it were that page's sum.
        tag("tbody", row("td", ["total", *sums[1:]]), class_="total") if totals else None,
    )
    note = f"The first {most:,} of {len(shown.rows):,} rows. {rest}"
    return html(
        tag("div", tag("table", parts), class_="table"),
        tag("p", note, class_="note") if len(shown.rows) > most else None,
    )
