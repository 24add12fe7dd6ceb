"""What GNPy assumes of fibres and their huts, in its JSON and its workbook alike."""

import re
from dataclasses import replace

from qkdtui.domain.plant import Link, Span
from qkdtui.formats.read.draft.draft import Draft

DB_PER_KM = 0.2
SPLICE_DB = 1.0
"""GNPy's own defaults for a fibre and for a Fused element."""

LONGEST_SPAN_KM = 150
"""GNPy's automatic design puts amplifiers into any longer fibre."""


def site_name(uid: str) -> str:
    return re.sub(r"(?i)^(?:roadm|trx)[\s_-]+", "", uid) or uid


def settle_spans(draft: Draft, *, amplified: bool) -> None:
    """Where a file places amplifiers, a line without one has no hut: it is a single span."""
    if not amplified:
        draft.notices.append("it places no amplifier huts, so --span-km spaces the repeaters")
    passed = draft.huts | draft.splices
    draft.links = [
        link if amplified and _places_huts(link, passed) else _unlisted(link)
        for link in draft.links
    ]
    long = [draft.ends(k) for k in draft.links if any(span.huts_unknown for span in k.spans)]
    what = f"with a fibre above {LONGEST_SPAN_KM} km, in which --span-km spaces the repeaters"
    draft.note(list(dict.fromkeys(long)), "link", what)


def _places_huts(link: Link, passed: set[int]) -> bool:
    whole = passed.isdisjoint((link.a, link.b))
    return not (whole and len(link.spans) == 1 and link.spans[0].huts_unknown)


def _unlisted(link: Link) -> Link:
    (span,) = link.spans
    return replace(link, spans=(), loss_db=span.loss_db)


def fibre_span(km: float, loss_db: float) -> Span:
    return Span(km, loss_db, huts_unknown=km > LONGEST_SPAN_KM)
