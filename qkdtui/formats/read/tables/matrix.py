"""A matrix of distances or of demands, with the sites' names on its top and left edges."""

import re
from dataclasses import dataclass
from statistics import median
from typing import Literal

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import name_key, slip_hint
from qkdtui.domain.unread import UNKNOWN
from qkdtui.formats.read import limits, quantities
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.rate_units import rate_unit_in
from qkdtui.formats.read.tables import headings
from qkdtui.formats.read.tables.grid import Covered, Role, Row, SheetTable, WithUnit
from qkdtui.formats.read.tables.layout import (
    NO_ENTRY,
    is_entry,
    is_figure,
    is_units_row,
    matrix_edge,
)
from qkdtui.formats.read.tables.rates import demand_rates
from qkdtui.formats.read.tables.values import Figures, name

_DOUBTFUL = (UNKNOWN | {"inf", "infinity"}) - {"n/a", "n.a.", "na"}
"""Off the diagonal, these do not say that there is no demand."""
_NO_LINK = re.compile(r"nan|inf|infinity|(?:-1|9{4,})(?:\.0*)?", re.IGNORECASE)
_SHORTEST_USUAL_KM = 20


@dataclass
class Matrix:
    """The cells that are not blank, each with its row and its column."""

    table: SheetTable
    corner: str
    across: dict[int, str]
    down: list[tuple[Row, str]]
    cells: list[str]
    at: list[tuple[int, int]]
    """Indexes into `down` and keys of `across`."""

    def place(self, index: int) -> str:
        row, column = self.at[index]
        return f'{self.table.sheet.place(self.down[row][0].number)}, under "{self.across[column]}"'


def parse_matrix(table: SheetTable, notices: list[str]) -> Matrix:
    top, body = table.header.cells, table.body
    units = set(body[0].cells) if len(body) > 1 and is_units_row(body[0].cells) else set()
    body = body[1:] if units else body
    edge = matrix_edge(table.header, body)
    rows = [(row, name(row.cells[edge]) if edge < len(row.cells) else "") for row in body]
    across = _top_edge(table, edge, {name_key(label) for _, label in rows}, notices)
    names = {name_key(text) for text in across.values()}
    down = []
    for row, label in rows:
        figures = any(row.cells[i] for i in across if i < len(row.cells))
        remark = not figures or headings.is_total(label) or (not label and row is body[-1])
        if remark and name_key(label) not in names:
            notices.append(f"row {row.number} skipped as a total or a remark")
            table.footnotes.append(row)
        elif not label:
            raise InputError("has no site's name", place=table.sheet.place(row.number))
        else:
            down.append((row, label))
    corner = " ".join([*top[edge:][:1], *sorted(units)]).strip()
    matrix = Matrix(table, corner, across, down, [], [])
    _check_edges(matrix, square=False)
    if len(down) * len(across) > limits.DEMANDS:  # counted first, which needs no memory
        cells = (row.cells[i] for row, _ in down for i in across if i < len(row.cells))
        entries = sum(cell.lower() not in NO_ENTRY for cell in cells)
        limits.check_count(entries, limits.DEMANDS, "entries")
    for index, (row, label) in enumerate(down):
        for column, cell in enumerate(row.cells):
            if isinstance(cell, Covered) and column in across and is_figure(cell.merged):
                cell = cell.merged
            if not cell or column == edge:
                continue
            if column not in across:
                if column > edge and quantities.is_number(cell) and not any(top[column:][:1]):
                    cause = f"{cell} is in a column that has no site name"
                    raise InputError(cause, place=table.sheet.place(row.number))
            elif cell.lower() not in NO_ENTRY or (
                cell.lower() in _DOUBTFUL and label != across[column]
            ):
                matrix.cells.append(cell)
                matrix.at.append((index, column))
    return matrix


def _top_edge(table: SheetTable, edge: int, labels: set[str], notices: list[str]) -> dict[int, str]:
    """Maps each column to its site, and leaves out totals and remarks."""
    across = {i: name(cell) for i, cell in enumerate(table.header.cells) if cell and i != edge}
    for index, text in list(across.items()):
        last = index == max(across) and " ".join(headings.words(text)) in headings.TOTALS
        if last or name_key(text) not in labels:
            cells = [cell for cell in table.column(index) if cell]
            wordy = not all(map(is_entry, cells)) and not any(map(quantities.is_number, cells))
            if wordy or headings.is_total(text) or text.startswith("Unnamed: "):
                notices.append(f'column "{across.pop(index)}" skipped as a total or a remark')
    return across


def _check_edges(matrix: Matrix, *, square: bool) -> None:
    """A name on one edge alone is a slip, unless a triangle leaves out an empty row and column."""
    table = matrix.table
    top = [(table.header, text) for text in matrix.across.values()]
    for edge in (top, matrix.down):
        seen = set()
        for row, text in edge:
            if name_key(text) in seen:
                cause = f'"{text}" is twice on one edge of the matrix'
                raise InputError(cause, place=table.sheet.place(row.number))
            seen.add(name_key(text))
    above, beside = ([name_key(text) for _, text in edge] for edge in (top, matrix.down))
    if above[1:] == beside[:-1] or above[:-1] == beside[1:]:
        return
    both = set(above) & set(beside)
    only_above = [text for _, text in top if name_key(text) not in both]
    strays = [(row, text) for row, text in matrix.down if name_key(text) not in both]
    for row, text in strays if only_above and len(strays) < min(4, len(both)) else ():
        if (hint := slip_hint(text, only_above)) or square:
            cause = f'"{text}" is not on the top edge of the matrix{hint}'
            raise InputError(cause, place=table.sheet.place(row.number))


def role_in(text: str) -> Role | None:
    """What a corner, a title, a sheet's name or a file's name says that the figures are."""
    said = set(headings.words(text))
    rates = rate_unit_in(text) or any(
        headings.rank("rate", w) in (0, 1, headings.TRAFFIC) for w in said
    )
    rates = rates or not said.isdisjoint(("keys", "needs", "requirements"))
    lengths = any(headings.rank("km", w) is not None for w in said - {"m"}) or text.strip() == "m"
    lengths = lengths or not said.isdisjoint(("links", "link", "edges", "topology", "adjacency"))
    return None if bool(rates) == lengths else "demands" if rates else "links"


def matrix_role(
    table: SheetTable, draft: Draft, file: str, want: Literal["links", "demands"] | None
) -> Role:
    if draft.options.matrix and want != "demands":
        return "links" if draft.options.matrix == "distances" else "demands"
    matrix = parse_matrix(table, [])
    units = " ".join({_unit_of(cell) for cell in matrix.cells[:100]})
    for text in (matrix.corner, units, table.sheet.name, table.titles):
        if role := role_in(text):
            return "demands" if draft.options.matrix == "demands" else role
    role = want or role_in(file)
    if role is None:
        figures = {
            (name_key(matrix.down[row][1]), name_key(matrix.across[column])): read[0]
            for cell, (row, column) in zip(matrix.cells, matrix.at, strict=True)
            if (read := quantities.read_digits(cell)) and read[0]
        }
        mirrored = all(figures.get(pair[::-1], value) == value for pair, value in figures.items())
        if mirrored and figures and median(figures.values()) >= _SHORTEST_USUAL_KM:
            raise Question(
                "does this matrix hold distances or demands?",
                flag="--matrix",
                choices=("distances", "demands"),
                place=table.header_place,
            )
        role = "demands"
    if want != "demands":
        said, other = ("demands", "distances") if role == "demands" else ("distances", "demands")
        draft.notices.append(f"the matrix is taken to hold {said}; if not, use --matrix {other}")
    return role


def _unit_of(cell: str) -> str:
    return cell.unit.text if isinstance(cell, WithUnit) else quantities.split_unit(cell)[1]


def _sites(matrix: Matrix, draft: Draft, *, known: bool) -> tuple[list[int], dict[int, int]]:
    site = draft.known_site if known else draft.site
    sheet = matrix.table.sheet
    across = {i: site(text, matrix.table.header_place) for i, text in matrix.across.items()}
    return [site(text, sheet.place(row.number)) for row, text in matrix.down], across


def read_distances(table: SheetTable, draft: Draft) -> None:
    matrix = parse_matrix(table, draft.notices)
    _check_edges(matrix, square=True)
    matrix.cells = ["0" if _NO_LINK.fullmatch(cell) else cell for cell in matrix.cells]
    down, across = _sites(matrix, draft, known=False)
    heading = matrix.corner if headings.length_unit_in(matrix.corner) else table.sheet.name
    lengths, unit_known = Figures(table, draft).lengths(matrix.cells, heading, matrix.place)
    adjacency = not unit_known and set(lengths) <= {0, 1}
    entries: dict[tuple[int, int], tuple[float | None, int]] = {}
    for index, (km, (row, column)) in enumerate(zip(lengths, matrix.at, strict=True)):
        if down[row] != across[column] and km != 0:
            entries[down[row], across[column]] = None if adjacency else km, index
    if any(km == 0 and down[r] != across[c] for km, (r, c) in zip(lengths, matrix.at, strict=True)):
        draft.notices.append("0, -1, 9999, NaN or infinity in the matrix is taken as no link")
    # A matrix has one cell for each direction, so only unequal cells can be two links.
    for (a, b), (km, index) in entries.items():
        back, other = entries.get((b, a), (km, index))
        if back != km and None not in (km, back) and draft.options.reverse_rows is None:
            cause = f"{matrix.cells[index]} one way, but {matrix.cells[other]} the other way"
            raise Question(
                f"{cause}: is that one link, or two parallel links?",
                flag="--reverse-rows",
                choices=("merge", "parallel"),
                place=matrix.place(index),
            )
        if back != km or index <= other:
            draft.add_link(a, b, matrix.place(index), km, unit_known=unit_known)
    sites = len(draft.sites)
    if sites > 4 and len(draft.links) >= sites * (sites - 1) // 2:
        draft.notices.append("every pair of sites is a link; leave a cell empty where none runs")


def read_demand_matrix(table: SheetTable, draft: Draft) -> None:
    matrix = parse_matrix(table, draft.notices)
    down, across = _sites(matrix, draft, known=bool(draft.links))
    rates = demand_rates(Figures(table, draft), matrix.cells, matrix.corner, matrix.place)
    places = [table.sheet.place(row.number) for row, _ in matrix.down]
    for index, (rate, (row, column)) in enumerate(zip(rates, matrix.at, strict=True)):
        if rate is None:
            cause = f'the rate "{matrix.cells[index]}" is not a number'
            raise InputError(cause, place=matrix.place(index))
        draft.add_demand(down[row], across[column], rate, places[row])
    pairs = {(source, target) for source, target, rate, *_ in draft.demands if rate}
    if len(pairs) > 1 and not any((t, s) in pairs for s, t in pairs if s != t):
        draft.notices.append(
            "no pair has a rate both ways, as in a triangular matrix: each is the pair's total,"
            " from its row to its column, and is not mirrored"
        )
