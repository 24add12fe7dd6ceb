"""Decides which table of a file is which, and reads them in the order that they need."""

import re
from pathlib import Path
from typing import Literal, cast

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import did_you_mean, listing, name_key
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, headings, matrix, unrelated
from qkdtui.formats.read.tables.demands import read_demand_list
from qkdtui.formats.read.tables.grid import Role, Sheet, SheetTable, text_of
from qkdtui.formats.read.tables.layout import find_tables
from qkdtui.formats.read.tables.links import read_links
from qkdtui.formats.read.tables.other_sheets import add_facts_of
from qkdtui.formats.read.tables.sites import read_sites
from qkdtui.formats.read.tables.spans import read_spans

Want = Literal["links", "demands"] | None

_SHEET_WORDS: dict[Role, set[str]] = {
    "sites": {"sites", "site", "nodes", "locations", "pops", "standorte", "knoten"},
    "spans": {"spans"},
}
_OWN_NAMES = {"links", "sites", "nodes", "demands", "demand", "demand matrix", "traffic matrix"}
_OTHER_FIGURES = re.compile(
    r"\b(?:latenc|delay|rtt|ms\b|cost|price|tariff|lease|eur\b|usd\b|loss|db\b|availab|hops?\b)",
    re.I,
)
_ON_LENGTHS = re.compile(r"\b(?:lengths|distances)\b", re.IGNORECASE)
_EXPECTED = {
    None: "from,to,km for links or source,target,rate for demands",
    "links": "from,to,km",
    "demands": "source,target,rate",
    "sites": "site,lat,lon",
    "spans": "link,span,from,to,km,loss_db",
}


def read_book(sheets: list[Sheet], draft: Draft, path: Path, want: Want) -> None:
    found = _tables_by_role(sheets, draft, path, want)
    if want == "demands":
        if not found["demands"]:
            found["demands"] = [table for table in found["links"] if _has_rates(table, draft)]
        found["links"] = found["spans"] = []
    for role in ("sites", "spans"):
        if (file := getattr(draft.options, role)) and want != "demands":
            if found[role] and role in draft.options.implied:
                cause = (
                    f"it has its own {role}, which --alone takes, and {file.name} lies beside it"
                )
                raise Question(cause, flag=f"--{role}", choices=[str(file)])
            found[role] = []
    chosen = {role: _one(role, tables) for role, tables in found.items() if tables}
    if not chosen or (want and want not in chosen) or set(chosen) == {"spans"}:
        raise _nothing(chosen, sheets, want)
    unread = [s for s in sheets if all(s is not table.sheet for table in chosen.values())]
    joined = add_facts_of(unread, chosen["links"], draft) if "links" in chosen else []
    unread = [sheet for sheet in unread if all(sheet is not other for other in joined)]
    if "links" in chosen:  # a cover sheet may say "All lengths are in miles"
        notes = (row for sheet in unread for row in sheet.rows[:50])
        chosen["links"].footnotes += [row for row in notes if _ON_LENGTHS.search(text_of([row]))]
    if "sites" in chosen:
        read_sites(chosen["sites"], draft)
    if "links" not in chosen:
        draft.holds = "demands" if "demands" in chosen else "sites"
    elif chosen["links"].shape == "matrix":
        matrix.read_distances(chosen["links"], draft)
    else:
        limits.check_count(len(chosen["links"].body), limits.LINKS, "links")
        read_links(
            chosen["links"], draft, spans_follow="spans" in chosen or bool(draft.options.spans)
        )
        if chosen["links"].shape == "edges":
            _note_edge_list(chosen["links"], draft)
    if "spans" in chosen:
        read_spans(chosen["spans"], draft, str(path))
    if "demands" in chosen:
        is_matrix = chosen["demands"].shape == "matrix"
        (matrix.read_demand_matrix if is_matrix else read_demand_list)(chosen["demands"], draft)
    if len(sheets) > 1:
        used = {table.sheet.name: role for role, table in chosen.items()}
        said = [f'{role} from sheet "{name}"' for name, role in used.items()]
        said += [f'more of the links from sheet "{sheet.name}"' for sheet in joined]
        rest = [f'"{sheet.name}"' for sheet in unread if sheet.rows]
        draft.notices.append(", ".join(said) + (f"; not read: {listing(rest)}" if rest else ""))


def only_table(sheets: list[Sheet], draft: Draft, role: Role) -> SheetTable:
    """The table of a file that was given as --sites or --spans."""
    named = _named_sheets(sheets, draft, None, lenient=True)
    tables = [t for s in sheets if named.get(role, s) is s for t in _tables(s, draft)]
    tables = [table for table in tables if table.shape in ("list", "unknown")]
    fitting = [table for table in tables if table.role == role] or tables
    if not fitting:
        raise _nothing({}, sheets, role)
    return _one(role, fitting)


def _tables(sheet: Sheet, draft: Draft) -> list[SheetTable]:
    chosen = columns.chosen_columns(draft.options).values()
    return find_tables(sheet, frozenset(name_key(h) for h in chosen if h and not h.isdigit()))


def _tables_by_role(
    sheets: list[Sheet], draft: Draft, path: Path, want: Want
) -> dict[Role, list[SheetTable]]:
    named = _named_sheets(sheets, draft, want, lenient=want == "demands")
    tables = [table for sheet in sheets for table in _tables(sheet, draft)]
    if len(tables) > 1:
        tables = _of_the_plant(tables, named, draft, want)
    found: dict[Role, list[SheetTable]] = {role: [] for role in headings.FIELDS}
    unclear = []
    for table in tables:
        asked = next((role for role, sheet in named.items() if sheet is table.sheet), None)
        role = asked if asked and sum(t.sheet is table.sheet for t in tables) == 1 else None
        role = role or _stated_role(table, draft)
        if role is None:
            unclear.append(table)
        elif named.get(role, table.sheet) is table.sheet:
            found[role].append(table)
    # What says nothing of itself is looked at only for what is still lacking.
    lacking: Want = want or "links"
    if lacking and not found[lacking] and (want or not found["demands"] or len(unclear) > 0):
        for table in [t for t in unclear if t.shape in ("list", "matrix")] or unclear:
            beside_demands = "links" if found["demands"] and want != "demands" else want
            found[_likely_role(table, draft, path, beside_demands)].append(table)
    elif not found["demands"] and "demands" not in named:
        found["demands"] = [table for table in unclear if _is_bare_matrix(table, draft)]
    return found


def _of_the_plant(
    tables: list[SheetTable], named: dict[Role, Sheet], draft: Draft, want: Want
) -> list[SheetTable]:
    """Leaves out the tables that name none of the plant's sites, unless they are asked for."""
    roles = [_stated_role(table, draft) for table in tables]
    links = [t for t in tables if t.sheet is named.get("links")]
    if not links and want != "demands":
        links = _surest_links(tables, roles, draft)
    sites = {name_key(site.name) for site in (*draft.sites.values(), *draft.against.sites)}
    sites = sites.union(draft.aliases, *(side for t in links for side in unrelated.sides(t)))
    if not (links or draft.against.sites):
        return tables
    for table, role in zip(tables, roles, strict=True):  # links may use codes, and demands names
        if role == "sites" and not unrelated.is_unrelated(table, sites):
            sites = sites.union(*unrelated.sides(table))
    kept, dropped = [], []
    for table, role in zip(tables, roles, strict=True):
        asked = any(table.sheet is sheet for sheet in named.values())
        if role == "spans" or " ".join(headings.words(table.sheet.name)) in _OWN_NAMES:
            asked = asked or table.shape == "list" or unrelated.joins_sites(table)
        asked = asked or (role == "links" and unrelated.joins_sites(table))
        if asked or not unrelated.is_unrelated(table, sites):
            kept.append(table)
        elif role or not table.sheet.name:
            dropped.append(table.header_place)
    if not kept:
        return tables
    draft.note(dropped, "table", "skipped for naming none of the plant's sites")
    return kept


def _surest_links(
    tables: list[SheetTable], roles: list[Role | None], draft: Draft
) -> list[SheetTable]:
    """Prefers tables with ends and lengths, and then those whose ends are listed as sites."""
    by_role = list(zip(tables, roles, strict=True))
    stated = [table for table, role in by_role if role == "links"]
    ends = [t for t, role in by_role if not role and t.shape == "list" and unrelated.joins_sites(t)]
    listed = {name_key(site.name) for site in draft.sites.values()}.union(
        *(side for table, role in by_role if role == "sites" for side in unrelated.sides(table))
    )
    placed = [table for table in ends if not unrelated.is_unrelated(table, listed)]
    return [*filter(unrelated.joins_sites, stated)] or placed or [*stated, *ends]


def _is_bare_matrix(table: SheetTable, draft: Draft) -> bool:
    """Beside a list of links, a matrix may be their demands, their distances again, or neither."""
    if table.shape != "matrix" or _OTHER_FIGURES.search(f"{table.sheet.name} {_corner(table)}"):
        return False
    return matrix.matrix_role(table, draft, "", None) == "demands"


def _corner(table: SheetTable) -> str:
    return "".join(table.header.cells[:1])


def _stated_role(table: SheetTable, draft: Draft) -> Role | None:
    if table.shape == "matrix":
        if draft.options.matrix:
            return None
        return matrix.role_in(_corner(table)) or matrix.role_in(table.sheet.name)
    keys = {name_key(cell) for cell in table.header.cells}
    chosen = columns.chosen_columns(draft.options)
    mapped = {key for key, heading in chosen.items() if heading and name_key(heading) in keys}
    by_name = matrix.role_in(table.sheet.name)
    for role in ("links", "demands"):
        # A list of each site's neighbours has all the columns of a table of sites too.
        ends = {key for key in columns.ENDS[role] if chosen.get(key)}
        has_length = bool(headings.candidates("km", table.header.cells))
        if table.role == "sites" and ends and ends <= mapped and (len(ends) == 2 or has_length):
            return role
    if table.role in ("links", "demands", None):
        if not mapped.isdisjoint(("km", "pairs_per_chain", "chain_rate")):
            return "links"
        rated = not mapped.isdisjoint(("rate", "encryptors", "rekey_s"))
        if rated or (by_name == "demands" and _has_rates(table, draft)):
            return "demands"
        if table.role == "demands" and by_name == "links":
            return "links"
    said = set(headings.words(table.sheet.name))
    by_name = by_name or next((r for r, words in _SHEET_WORDS.items() if said & words), None)
    if table.role == "demands" and not table.sheet.name and _has_other_lengths(draft):
        return None
    return table.role or (by_name if table.shape != "edges" or by_name in columns.ENDS else None)


def _has_other_lengths(draft: Draft) -> bool:
    """Whether lengths come from elsewhere.

    If so, from,to,rate may be an inventory of links with their line rates.
    """
    return bool(draft.options.sites or draft.options.default_km is not None)


def _has_rates(table: SheetTable, draft: Draft) -> bool:
    chosen = not {"rate", "encryptors", "rekey_s"}.isdisjoint(columns.chosen_columns(draft.options))
    return table.shape == "list" and (chosen or headings.has_rates(table.header.cells))


def _likely_role(table: SheetTable, draft: Draft, path: Path, want: Want) -> Role:
    if table.shape == "matrix":
        return matrix.matrix_role(table, draft, path.stem, want)
    chosen = columns.chosen_columns(draft.options)
    if want is None and not chosen.keys().isdisjoint(("source", "target", "rate")):
        return "links" if "km" in chosen or "from" in chosen else "demands"
    if want is None and table.role == "demands":
        return "demands" if headings.candidates("source", table.header.cells) == [0] else "links"
    return want or matrix.role_in(table.titles) or matrix.role_in(path.stem) or "links"


def _named_sheets(
    sheets: list[Sheet], draft: Draft, want: Want, *, lenient: bool
) -> dict[Role, Sheet]:
    """What --sheet says. One set of options serves several files, so some may not apply."""
    by_key = {name_key(sheet.name): sheet for sheet in sheets if sheet.name}
    named: dict[Role, Sheet] = {}
    for text in draft.options.sheet if by_key else ():
        role, _, name = text.partition("=")
        if role not in headings.FIELDS or name_key(text) in by_key:
            role, name = "", text
        sheet = by_key.get(name_key(name))
        if sheet is None:
            if lenient and role != want:
                continue
            if role and role != (want or "links") and not name:
                named[cast(Role, role)] = Sheet([])
                continue
            if role == "demands" and want == "links":
                continue
            names = [sheet.name for sheet in sheets]
            hint = did_you_mean(name, names) or f"; there are {listing(names, 12)}"
            raise InputError(f'has no sheet "{name}"{hint}')
        if not role:
            stated = [_stated_role(table, draft) for table in _tables(sheet, draft)]
            role = next(filter(None, stated), want or "links")
        named[cast(Role, role)] = sheet
    return named


def _one(role: Role, tables: list[SheetTable]) -> SheetTable:
    tables = [table for table in tables if table.body] or tables
    tables = [table for table in tables if not table.sheet.hidden] or tables
    if role == "sites":  # a list of contacts by site says nothing that we read
        tables = [table for table in tables if _describes_sites(table)] or tables
    if len(tables) == 1:
        return tables[0]
    names = list(dict.fromkeys(table.sheet.name for table in tables))
    if len(names) < len(tables):
        twice = next(t for t in tables[1:] if sum(t.sheet is u.sheet for u in tables) > 1)
        cause = f"a second table of {role} begins here; join the two, or keep them in two files"
        raise InputError(cause, place=twice.header_place)
    choices = [name if role == "links" else f"{role}={name}" for name in names]
    raise Question(f"which sheet holds the {role}?", flag="--sheet", choices=choices)


def _describes_sites(table: SheetTable) -> bool:
    return any(headings.candidates(key, table.header.cells) for key in headings.FIELDS["sites"][1:])


def _nothing(chosen: dict[Role, SheetTable], sheets: list[Sheet], want: Role | None) -> InputError:
    if "spans" in chosen and want != "demands":
        return InputError("holds spans; give it as --spans, beside the file of links")
    if "demands" in chosen:
        return InputError("holds demands, not links, which need a length (from,to,km)")
    if "sites" in chosen and want == "links":
        return InputError("holds only sites; give it as --sites, beside the file of links")
    if not any(sheet.rows for sheet in sheets):
        return InputError("is empty")
    return InputError(f"has no table of {want or 'links or demands'}: expected {_EXPECTED[want]}")


def _note_edge_list(table: SheetTable, draft: Draft) -> None:
    if not table.sheet.name:
        draft.format = "edge-list"
    used = ", ".join(f"{index + 1} is {key}" for key, index in table.columns.items())
    draft.notices.append(f"no header, so column {used}")
    counts = table.titles.split()
    if len(counts) == 2 and all(count.isdecimal() and len(count) < 9 for count in counts):
        rows, links = len(table.body), int(counts[1])
        if links not in (rows, rows / 2, rows * 2) or int(counts[0]) != len(draft.sites):
            draft.notices.append(
                f"the file counts {counts[0]} sites and {links} links, but its {rows} rows name"
                f" {len(draft.sites)} sites: it may be cut short"
            )
