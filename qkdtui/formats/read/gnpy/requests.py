"""GNPy's file of services: its path requests are demands."""

from typing import Any

from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gnpy import topology as gnpy
from qkdtui.formats.read.graph import attributes as graphs

_YANG = "gnpy-path-computation:services"


def recognises(document: Any) -> bool:
    top = mapping(document)
    return "path-request" in mapping(top.get(_YANG, top))


def read(document: dict[str, Any], draft: Draft) -> None:
    """Bandwidths are in b/s here, and are given in Gb/s, as the workbook has them."""
    draft.format = "gnpy-services"
    for request, place in objects(document.get(_YANG, document)["path-request"], "path-request"):
        ends = (gnpy.site_name(as_text(request.get(end))) for end in ("source", "destination"))
        a, b = (draft.site(name, place) for name in ends)
        asked = mapping(mapping(request.get("path-constraints")).get("te-bandwidth"))
        rate = quantities.number(asked.get("path_bandwidth"), "path_bandwidth", place)
        draft.add_demand(a, b, rate / 1e9, place)
    graphs.note_traffic(draft)
