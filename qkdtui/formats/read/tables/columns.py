"""Finds the column of each of a table's fields, and asks where that is in doubt."""

import re
from collections.abc import Sequence
from itertools import compress, count, product

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.plant import SITE_COLUMNS
from qkdtui.domain.text import counted, did_you_mean, listing, name_key
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft import facts
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.options import ReadOptions
from qkdtui.formats.read.quantities import shown
from qkdtui.formats.read.tables import contents, headings, netbox, vocabulary
from qkdtui.formats.read.tables.grid import Covered, Role, Row, SheetTable
from qkdtui.formats.read.tables.headings import FIELDS
from qkdtui.formats.read.tables.layout import is_figure

ENDS: dict[Role, tuple[str, str]] = {
    "links": ("from", "to"),
    "spans": ("from", "to"),
    "demands": ("source", "target"),
}
_JOINTS = ("<?-+>|[↔→]", r"\s(?:-+|[\u2013\u2014/>]|to)\s", r"[-\u2013\u2014]")
_ALL_FIELDS = (*dict.fromkeys(key for keys in FIELDS.values() for key in keys), "status", "medium")
_ASKED = {"km": "the length", "rate": "the rate", "site": "the site's name"}
_ASKED |= {"encryptors": "the number of encryptors", "rekey_s": "the rekey interval"}
_ASKED |= {"from": "the site that a link starts at", "to": "the site that a link ends at"}
_ASKED |= {"source": "the site that a demand starts at", "target": "the site that a demand ends at"}
_ASKED |= {"loss_db": "the whole loss in dB", "db_per_km": "the loss in dB per km"}
_ASKED |= {"ducts": "the ducts that links share", "max_chains": "the most chains that fit"}
_ASKED |= {"lease": "a link's lease, by the year unless it says otherwise"}
_ASKED |= dict.fromkeys(("rent", "hut_rent"), "the rent, by the year unless it says otherwise")
_ASKED |= dict.fromkeys(("site_cost", "hut_cost"), "the price that is paid once for using a site")
_ASKED |= dict.fromkeys(("relay", "hut_relay"), "each site's permission to be a trusted relay")
_ASKED |= {
    "bypass": "the permission for a chain to pass each site",
    "one_way": "the links that are one-way",
}
_ASKED |= {"paths": "the number of disjoint paths"}
_ASKED |= {"lit": "the links that have no dark fibre to spare"}
_ASKED |= {"build_cost": "the price of building a link that does not exist yet"}
_ASKED |= {"customer": "the customer"}
_UNITS = ("rate_unit", "length_unit")


def chosen_columns(options: ReadOptions) -> dict[str, str]:
    """The heading that `--column` gives each field. An empty one says to read no column for it."""
    chosen = {}
    for text in options.column:
        key, equals, heading = text.partition("=")
        key = key.strip().lower().replace("-", "_")
        key = "km" if key in ("length", "distance") else key
        if not equals:
            cause = f'"{text}" is not FIELD=HEADING, such as "km=Route length"'
            raise InputError(cause, place="--column")
        if key == "ignore":
            continue
        if key not in _ALL_FIELDS:
            hint = did_you_mean(key, _ALL_FIELDS) or f"; fields are {', '.join(_ALL_FIELDS)}"
            raise InputError(f'unknown field "{key}"{hint}', place="--column")
        chosen[key] = heading.strip()
    return chosen


def is_ignored(heading: str, options: ReadOptions) -> bool:
    """Whether `--column ignore=HEADING` names this heading."""
    texts = (text.partition("=") for text in options.column)
    return any(
        k.strip().lower() == "ignore" and name_key(h) == name_key(heading) for k, _, h in texts
    )


def assign(table: SheetTable, role: Role, draft: Draft) -> None:
    """Sets `table.columns`. Asks where two columns would do equally well."""
    chosen = _assign_chosen(table, role, draft)
    if table.shape == "edges":
        _by_position(table, role, chosen)
        return
    known = netbox.known_columns(table, chosen) if role == "links" else {}
    taken = set(table.columns.values())
    table.columns |= {k: i for k, i in known.items() if k not in chosen and i not in taken}
    _assign_by_heading(table, role, chosen, table.header.cells)
    if role in ("links", "demands"):
        _require_ends(table, role, draft)
    _ask_about_doubtful(table, role, chosen)


def assign_attributes(table: SheetTable, role: Role, draft: Draft) -> None:
    """The same for a graph's attributes. Its edges have their ends, and labels are seldom names."""
    chosen = _assign_chosen(table, role, draft) | dict.fromkeys(ENDS.get(role, ()), "")
    usable = [
        "" if (headings.rank("link", cell) and cell.lower() != "name") or is_measure(cell) else cell
        for cell in table.header.cells
    ]
    _assign_by_heading(table, role, chosen, usable)
    _ask_about_doubtful(table, role, chosen)


def assign_site_facts(table: SheetTable, draft: Draft) -> None:
    """The same for a graph's nodes, whose names and positions their reader finds by itself."""
    chosen = _assign_chosen(table, "sites", draft, of_nodes=True)
    own = (
        key for key in FIELDS["sites"] if key not in SITE_COLUMNS or SITE_COLUMNS[key].own_reader
    )
    chosen |= dict.fromkeys(own, "")
    _assign_by_heading(table, "sites", chosen, table.header.cells)
    _ask_about_doubtful(table, "sites", chosen)


def is_measure(heading: str) -> bool:
    """Whether it is a GIS's own measure, such as Shape_Length, in its projection's unit."""
    return headings.words(heading)[:1] in (("shape",), ("st",))


def _assign_chosen(
    table: SheetTable, role: Role, draft: Draft, *, of_nodes: bool = False
) -> dict[str, str]:
    options = draft.options
    chosen = {k: v for k, v in chosen_columns(options).items() if k in FIELDS[role]}
    table.columns = {}
    if not of_nodes:
        draft.columns[role] = table.columns
    for at in range(len(table.header.cells)) if options.column else ():
        if is_ignored(table.label(at), options):
            table.columns[f"ignored {at}"] = at
    for key, heading in chosen.items():
        index = _column_named(table, heading) if heading else None
        # Spans share their fields' names with links, and nodes with a table of sites.
        is_shared = (
            role == "spans" or of_nodes or (options.spans and key in ("loss_db", "db_per_km"))
        )
        if index is not None:
            table.columns[key] = index
        elif heading and not is_shared:
            known = [cell for cell in table.header.cells if cell]
            hint = did_you_mean(heading, known) or f"; there are {listing(known, 12) or 'none'}"
            raise InputError(f'no column "{heading}" for --column{hint}', place=table.header_place)
    return chosen


def _assign_by_heading(
    table: SheetTable, role: Role, chosen: dict[str, str], cells: list[str]
) -> None:
    limits.check_count(len(cells), limits.COLUMNS, "columns")
    free = [cell if i not in table.columns.values() else "" for i, cell in enumerate(cells)]
    ends = dict(zip(ENDS.get(role, ()), headings.end_columns(free), strict=False))
    for key in FIELDS[role]:
        is_taken = key in table.columns and key != "ducts"
        if is_taken or chosen.get(key) == "" or key in headings.SPARE:
            continue
        found = _narrowed(table, key, ends[key]) if key in ends else _fitting(table, key, free)
        if len(found) > 1 and key != "ducts":
            raise which(table, key, found)
        for index in found:
            table.columns[f"{key} {index}" if key in table.columns else key] = index
            free[index] = ""


def _fitting(table: SheetTable, key: str, free: list[str]) -> list[int]:
    """The free columns that this field may have. More than one is a question, except for ducts."""
    if key in _UNITS:
        return contents.unit_column(table, key, free)
    if key not in vocabulary.KEYS:
        return _narrowed(table, key, headings.candidates(key, free))
    # A second measured loss matters even beside a column that has the field's own name.
    ranks = {index: headings.rank(key, cell) for index, cell in enumerate(free) if cell}
    found = [
        i for i, rank in ranks.items() if rank == 0 or (rank and contents.may_hold(table, key, i))
    ]
    return found if key == "ducts" else _narrowed(table, key, found)


def _doubt(table: SheetTable, key: str) -> tuple[int, Question] | None:
    """The first column that is left and that may hold this field, with the question about it."""
    taken = set(table.columns.values())
    for index, heading in enumerate(table.header.cells):
        is_open = index not in taken and vocabulary.fit(key, heading) == "doubtful"
        if is_open and contents.may_hold(table, key, index):
            label = table.label(index)
            cause = f'does the column "{label}" give {_ASKED[key]}?'
            choices = (f"{key}={label}", f"ignore={label}")
            return index, Question(
                cause, flag="--column", choices=choices, place=table.header_place
            )
    return None


def _ask_about_doubtful(table: SheetTable, role: Role, chosen: dict[str, str]) -> None:
    """A column that could change the plan is never passed over."""
    for key in FIELDS[role]:
        is_found = key in table.columns or (key == "db_per_km" and "loss_db" in table.columns)
        if key in vocabulary.KEYS and key not in headings.SPARE and chosen.get(key) != "":
            doubt = None if is_found else _doubt(table, key)
            if doubt:
                raise doubt[1]


def assign_spare(table: SheetTable, key: str, draft: Draft) -> InputError | None:
    """Gives a field one of the columns that are left, and returns any question about that."""
    if key in table.columns or chosen_columns(draft.options).get(key) == "":
        return None
    taken = set(table.columns.values())
    free = ["" if index in taken else cell for index, cell in enumerate(table.header.cells)]
    found = _fitting(table, key, free)
    if not found and (doubt := _doubt(table, key)):
        table.columns[key] = doubt[0]
        return doubt[1]
    if found:
        table.columns[key] = found[0]
    return which(table, key, found) if len(found) > 1 else None


def _column_named(table: SheetTable, heading: str) -> int | None:
    keys = [name_key(cell) for cell in table.header.cells]
    if name_key(heading) in keys:
        return keys.index(name_key(heading))
    by_number = heading.isascii() and heading.isdigit() and len(heading) < 6
    return int(heading) - 1 if by_number and 0 < int(heading) <= len(keys) else None


def _narrowed(table: SheetTable, key: str, found: list[int]) -> list[int]:
    if len(found) < 2:
        return found
    found = [index for index in found if any(table.column(index))] or found[:1]
    if key in ("link", "site", "kind"):
        return found[:1]
    if key in ("from", "to", "source", "target"):  # "A site" beside "A location" or "A name"
        found = [i for i in found if "site" in headings.words(table.header.cells[i])] or found
    if key == "km":
        found = [index for index in found if _is_numeric(table, index)] or found
        cells = {index: table.header.cells[index] for index in found}
        stems = {
            tuple(word for word in headings.words(cell) if word not in headings.LENGTH_UNITS)
            for cell in cells.values()
        }
        in_km = [index for index, cell in cells.items() if headings.length_unit_in(cell) == "km"]
        if (
            len(stems) == 1
            and len(in_km) == 1
            and all(map(headings.length_unit_in, cells.values()))
        ):
            return in_km  # one length in several units
    return found[:1] if all(table.column(i) == table.column(found[0]) for i in found) else found


def which(table: SheetTable, key: str, indexes: Sequence[int]) -> InputError:
    what = _ASKED.get(key, key)
    if not indexes:
        return InputError(f"has no column for {what} ({key})", place=table.header_place)
    choices = [f"{key}={table.label(index)}" for index in indexes[:20]]
    cause = f"which column is {what}?"
    return Question(cause, flag="--column", choices=choices, place=table.header_place)


def unused(table: SheetTable, *, numeric: bool | None = None) -> list[int]:
    """The columns that hold something and have no field."""
    spare = set(range(len(table.header.cells))) - set(table.columns.values())
    empty = set(spare)
    for _, cells in table.body:
        if not empty:
            break
        empty.difference_update(compress(count(), cells))
    return [i for i in sorted(spare - empty) if numeric is None or _is_numeric(table, i) == numeric]


def _is_numeric(table: SheetTable, index: int) -> bool:
    cells = [c[index] for _, c in table.body[:200] if index < len(c) and c[index]]
    return 2 * sum(map(is_figure, cells)) > len(cells)


def _require_ends(table: SheetTable, role: Role, draft: Draft) -> None:
    lacking = [key for key in ENDS[role] if key not in table.columns]
    if len(lacking) == 2 and ("km" in table.columns or "rate" in table.columns):
        texts = unused(table, numeric=False)
        # Two columns of sites share names; a name beside a remark or an owner does not.
        if len(texts) == 2 and set(table.column(texts[0])) & set(table.column(texts[1])) - {""}:
            table.columns |= dict(zip(lacking, texts, strict=True))
            first, second = (table.header.cells[index] for index in texts)
            draft.notices.append(f'columns "{first}" and "{second}" are taken as the two ends')
            return
    if len(lacking) == 2 and _split_routes(table, lacking, draft):
        return
    if lacking:
        raise which(table, lacking[0], unused(table))


def _split_routes(table: SheetTable, ends: list[str], draft: Draft) -> bool:
    """A column of "Ulm - Bonn" gives both ends, where every row with figures has just two."""
    width = len(table.header.cells)
    named = [table.columns["link"]] if "link" in table.columns else []
    for index, joint in product([*named, *unused(table, numeric=False)], _JOINTS):
        split = [[end.strip() for end in re.split(joint, cell)] for cell in table.column(index)]
        pairs = [pair for pair in split if len(pair) == 2 and all(pair)]
        odd = [p for p in split if len(p) != 2 and p[0] and not headings.is_total(p[0])]
        # L-1, L-2 and L-3 are numbers of links: some site must be on both sides.
        if pairs and not odd and {a for a, _ in pairs} & {b for _, b in pairs}:
            table.body = [
                Row(row.number, [*(row.cells + [""] * width)[:width], *(p if len(p) == 2 else "")])
                for row, p in zip(table.body, split, strict=True)
            ]
            draft.notices.append(f'column "{table.label(index)}" is taken to name both ends')
            table.header = Row(table.header.number, [*table.header.cells, *ends])
            # As names, "A-B" and "B-A" would make two directions pass for two links.
            table.columns = {key: at for key, at in table.columns.items() if at != index}
            table.columns |= {"route": index, ends[0]: width, ends[1]: width + 1}
            return True
    return False


def _by_position(table: SheetTable, role: Role, chosen: dict[str, str]) -> None:
    """Two ends and a figure, perhaps after a running number."""
    if role not in ("links", "demands"):
        return
    spare = unused(table)
    first = table.column(0)
    numbered = len(spare) > 3 and len(first) > 2 and first[0] in ("0", "1")
    numbered = numbered and first == [str(int(first[0]) + n) for n in range(len(first))]
    # The sites of a ring count up too, but then the next two columns share no site.
    if numbered and set(table.column(spare[1])) & set(table.column(spare[2])):
        spare = spare[1:]
    for key in ENDS[role]:
        if key not in table.columns:
            if not spare:
                raise which(table, key, ())
            table.columns[key] = spare.pop(0)
    value = "km" if role == "links" else "rate"
    figures = spare if len(spare) == 1 else [i for i in spare if _is_numeric(table, i)]
    if value not in chosen and figures:
        if len(figures) > 1:
            raise which(table, value, figures)
        table.columns[value] = figures[0]


def note_ignored(table: SheetTable, role: Role, draft: Draft) -> None:
    """Names the columns that are left, and first all whose headings resemble a fact's."""
    labels = []
    kinds = {index: facts.looks_like(table.header.cells[index]) for index in unused(table)}
    for index in sorted(kinds, key=lambda index: kinds[index] is None):
        heading = table.header.cells[index]
        alike = [k for k in FIELDS[role] if len(k) > 4 and abs(len(k) - len(heading)) < 3]
        near = did_you_mean(heading, [k for k in alike if k not in table.columns]).lstrip("; ")
        labels.append(f'"{table.label(index)}"' + (f" ({near})" if near else ""))
    if labels:
        what = f"{counted(len(labels), 'column')} of the {role} ignored"
        named = listing(labels, max(12, sum(kind is not None for kind in kinds.values())))
        draft.notices.append(f"{what} (--column FIELD=HEADING maps one): {named}")
    read = table.columns.values() if table.sheet.name else ()
    covered = {cell.merged for i in read for cell in table.column(i) if isinstance(cell, Covered)}
    texts = [f'"{shown(text)}"' for text in sorted(covered)]
    draft.note(texts, "cell", "merged across columns, and read only under the first heading")
