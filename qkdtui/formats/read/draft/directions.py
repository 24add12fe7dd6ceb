"""Which entries between the same two sites are one link. A false parallel is false protection."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from math import isclose

from qkdtui.domain.columns import GREATEST, merged
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import LINK_COLUMNS, Link
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.read import geo
from qkdtui.formats.read.draft.draft import Draft, reversed_link

Pair = tuple[Link, Link]

_SAME_LINE_KM = 0.05


def merge_directions(draft: Draft) -> None:
    # On a map, where a line runs says whether it repeats another, and its direction does not.
    by_route = draft.directions == "edges" and draft.options.reverse_rows is None
    rows = [link for link in draft.links if not link.one_way and not (by_route and link.geometry)]
    named = draft.directions != "arcs"
    same, differing, single = _match(rows, by_name=named)
    answer = draft.options.reverse_rows
    if answer == "parallel":
        return
    is_balanced = 2 * sum(row.a < row.b for row in rows) == len(rows) > 2
    if named and is_balanced and not (same or differing or draft.as_saved):
        renamed, *others = _match(rows, by_name=False)
        if not any(others) and answer is None and not any(map(_are_drawn_apart, renamed)):
            cause = "every link has a reverse of the same length under another name"
            cause += ": are those its other direction, or parallel links?"
            raise Question(cause, flag="--reverse-rows", choices=("merge", "parallel"))
        if not any(others) and answer == "merge":
            same, single = renamed, []
    if answer is None and draft.directions == "links":
        what = "listed again from the other end, kept as parallel (or use --reverse-rows merge)"
        draft.note([draft.ends(first) for first, _ in same + differing], "link", what)
        return
    if answer is None and (single or differing):
        if draft.directions == "edges" or not (same or differing):
            same = differing = []
        elif draft.directions == "rows":
            raise _question(draft, same, differing, single)
    changed = {
        first.id: both_directions(draft, first, second) for first, second in same + differing
    }
    gone = {second.id for _, second in same + differing}
    if changed:
        draft.notices.append(f"both directions merged into {counted(len(changed), 'link')}")
        longer = [draft.ends(first) for first, _ in differing]
        draft.note(
            longer, "link", "with a different length in each direction, given the longer one"
        )
    if draft.directions == "arcs" and single and (same or differing):
        changed |= {link.id: replace(link, one_way=True) for link in single}
        draft.note([draft.ends(link) for link in single], "link", "with no reverse, kept one-way")
    elif draft.directions == "arcs" and single:
        draft.notices.append("no link has a reverse, so each is taken to serve both ways")
    draft.links = [changed.get(link.id, link) for link in draft.links if link.id not in gone]


def _are_drawn_apart(pair: Pair) -> bool:
    """The two halves of a ring run in opposite senses too."""
    there, back = (link.geometry for link in pair)
    if not there or not back or len(there) != len(back):
        return bool(there and back)
    return max(map(geo.great_circle_km, there, reversed(back))) > _SAME_LINE_KM


def _match(rows: Iterable[Link], *, by_name: bool) -> tuple[list[Pair], list[Pair], list[Link]]:
    """Opposite rows of the same length, those of different lengths, and rows left over."""
    groups: dict[tuple[int, int, str], tuple[list[Link], list[Link]]] = defaultdict(
        lambda: ([], [])
    )
    for row in rows:
        name = name_key(row.name) if by_name and row.name else ""
        groups[min(row.a, row.b), max(row.a, row.b), name][row.a > row.b].append(row)
    same: list[Pair] = []
    differing: list[Pair] = []
    single: list[Link] = []
    for there, back in groups.values():
        there, back = _take_equal(there, back, same) if there and back else (there, back)
        for x, y in zip(there, back, strict=False):
            blank = x.km is None or y.km is None
            (same if blank else differing).append((x, y) if x.id < y.id else (y, x))
        single += there[len(back) :] + back[len(there) :]
    return same, differing, single


def _take_equal(
    there: list[Link], back: list[Link], same: list[Pair]
) -> tuple[list[Link], list[Link]]:
    """Moves pairs of equal length to `same`, and returns the rest by falling length.

    Among parallel links of one length, the ducts tell which two directions belong together.
    """
    stacks = [
        sorted(side, key=lambda k: (_km(k), sorted(k.ducts), -k.id)) for side in (there, back)
    ]
    rest: tuple[list[Link], list[Link]] = ([], [])
    while all(stacks):
        x, y = stacks[0][-1], stacks[1][-1]
        if isclose(_km(x), _km(y), rel_tol=1e-9):
            same.append((x, y) if x.id < y.id else (y, x))
            del stacks[0][-1], stacks[1][-1]
        else:
            side = _km(y) > _km(x)
            rest[side].append(stacks[side].pop())
    return rest[0] + stacks[0][::-1], rest[1] + stacks[1][::-1]


def _km(link: Link) -> float:
    return -1.0 if link.km is None else link.km


def _question(
    draft: Draft, same: list[Pair], differing: list[Pair], single: list[Link]
) -> Question:
    first, second = min(differing or same, key=lambda pair: pair[1].id)
    if differing:
        cause = (
            f"{draft.ends(second)} is {plain(_km(second))} km, but its reverse"
            f" ({draft.link_places[first.id]}) is {plain(_km(first))} km"
        )
    else:
        cause = (
            f"{draft.ends(second)} is the reverse of {draft.link_places[first.id]}, but"
            f" {draft.ends(single[0])} ({draft.link_places[single[0].id]}) has no reverse"
        )
    return Question(
        f"{cause}: are opposite rows one link, or two parallel links?",
        flag="--reverse-rows",
        choices=("merge", "parallel"),
        place=draft.link_places[second.id],
    )


def both_directions(draft: Draft, first: Link, second: Link) -> Link:
    """Merges two links into one, which takes the worse of each figure."""
    if first.existing_chains and second.existing_chains:
        cause = (
            f"{draft.ends(first)} has existing chains in both directions, but a link can record "
            "only one direction; list them on one row, or mark both rows one_way"
        )
        raise InputError(cause, place=draft.link_places[second.id])
    of_first, of_second = (draft.per_km.get(link.id, {}) for link in (first, second))
    if of_second:
        worse = {key: max(each, of_first.get(key, 0)) for key, each in of_second.items()}
        draft.per_km[first.id] = {**of_first, **worse}
    ahead, behind = (second, first) if second.existing_chains else (first, second)
    behind = reversed_link(behind)
    longer, shorter = (behind, ahead) if _km(behind) > _km(ahead) else (ahead, behind)
    spans = longer.spans or (shorter.spans if _km(shorter) == _km(longer) else ())
    if len(spans) == len(shorter.spans) and all(
        isclose(x.km, y.km, rel_tol=0.05) for x, y in zip(spans, shorter.spans, strict=True)
    ):
        spans = tuple(
            replace(x, loss_db=GREATEST([x.loss_db, y.loss_db], ()))
            for x, y in zip(spans, shorter.spans, strict=True)
        )
    return replace(
        longer,
        id=first.id,
        name=first.name,
        spans=spans,
        geometry=longer.geometry or shorter.geometry,
        **merged(LINK_COLUMNS, [first, second], "repeated", "its two directions"),
    )
