"""GNPy's services: its path requests are demands."""

from typing import Any

from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import mapping, objects
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.gnpy import yang
from qkdtui.formats.read.gnpy.spans import site_name
from qkdtui.formats.read.graph import attributes as graphs


def recognises(document: Any) -> bool:
    return "path-request" in yang.section(document, yang.SERVICES)


def read(document: Any, draft: Draft) -> None:
    draft.format = "gnpy-services"
    add_demands(document, {}, draft)


def add_demands(document: Any, sites: dict[str, int], draft: Draft) -> None:
    """Adds path requests as demands.

    `sites` are by uid. Bandwidths are converted from b/s to Gb/s, the unit of the workbook.
    """
    listed = yang.plain(yang.section(document, yang.SERVICES)["path-request"])
    for request, place in objects(listed, "path-request"):
        uids = (name_text(request.get(end), end, place) for end in ("source", "destination"))
        named = draft.known_site if sites else draft.site
        a, b = (sites.get(uid) or named(site_name(uid), place) for uid in uids)
        asked = mapping(mapping(request.get("path-constraints")).get("te-bandwidth"))
        rate = quantities.number(asked.get("path_bandwidth"), "path_bandwidth", place)
        draft.add_demand(a, b, rate / 1e9, place)
    graphs.note_traffic(draft)
