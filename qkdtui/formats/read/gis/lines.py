"""What a map says of a line besides where it runs: whether it exists, and which cable it is."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from qkdtui.domain.text import name_key
from qkdtui.formats.read import existence
from qkdtui.formats.read.documents import as_text
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import spaced
from qkdtui.formats.read.gis.features import Feature

_CABLES = re.compile(r"cable|kabel|fib(?:re|er|ra)")
_DUCTS = re.compile(r"\b(?:sub|micro)?(?:ducts?|conduits?|trench(?:es)?|leerrohre?|fourreaux?)\b")
_SURELY_ABSENT = re.compile(r"(?i)planned|proposed|under construction|decommissioned|abandoned")
_CABLE_NAME = re.compile(r"\b(?:cable|kabel) ?(?:no )?(?:\w?\d+|\w)\b")
_COPY = re.compile(r"^copy of |[ -]*\(?\bcopy\b[ \d]*\)?$| \(\d+\)$")
_FACTS = {
    "cable": re.compile(
        r"(?:fib(?:re|er) )?(?:cable|kabel|sheath) ?(?:id|name|no|nr|number|code|ref)?"
    ),
    "owner": re.compile(r"(?:cable )?(?:owner|operator)"),
    "fibres": re.compile(r"(?:fib(?:re|er)|strand|core) ?count|fibres|fibers|strands|cores"),
}


def existing_lines(
    lines: Sequence[Feature], ends: Sequence[Sequence[str]], draft: Draft
) -> list[int]:
    """The indexes of the lines that are fibre which exists. Layers, folders and names count too."""
    groups = {group for line in lines for group in line.groups}
    # A file that is called a plan, with all its lines in it, may well be of what is there.
    telling = groups - {group for group in groups if all(group in line.groups for line in lines)}
    verdicts = {
        g: g
        for g in groups
        if existence.absence_in(g) and (g in telling or _SURELY_ABSENT.search(g))
    }
    if cables := {group for group in groups if _CABLES.search(spaced(group))}:
        ducts = (group for group in telling - cables if _DUCTS.search(spaced(group)))
        verdicts |= {group: f"{group}: duct only" for group in ducts}

    def said(line: Feature) -> str:
        in_name = _SURELY_ABSENT.search(as_text(line.values.get("name")))
        return next(filter(None, map(verdicts.get, line.groups)), in_name[0] if in_name else "")

    fields = dict(existence.fields_of([line.values for line in lines], draft))
    fields["(category)"] = list(map(said, lines))

    def label(index: int) -> str:
        line = lines[index]
        return "-".join(ends[index]) or as_text(line.values.get("name")) or line.place

    kept = existence.existing_links(fields, len(lines), label, draft)
    draft.ends_left_out += [end for i in sorted({*range(len(lines))} - {*kept}) for end in ends[i]]
    return kept


def cable_facts(line: Feature, name: str) -> Mapping[str, str]:
    """What tells this cable from another along the same route. A line's name alone does not."""
    values: Mapping[str, Any] = line.values
    facts = {f: name_key(as_text(v)) for k, v in values.items() if v and (f := _fact_in(k))}
    if own := _COPY.sub("", name_key(name)) if name else "":
        if numbered := _CABLE_NAME.search(spaced(own)):
            facts.setdefault("cable", numbered[0])
        if "route_known" in values or any("cable" in group.lower() for group in line.groups[:1]):
            facts[f"name in {line.groups[:1]}"] = name_key(name) if "route_known" in values else own
    return facts


@lru_cache(maxsize=1024)
def _fact_in(key: str) -> str | None:
    return next((fact for fact, keys in _FACTS.items() if keys.fullmatch(spaced(key))), None)
