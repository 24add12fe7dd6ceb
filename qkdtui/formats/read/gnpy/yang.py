"""GNPy's YANG forms of JSON, as the plain form that they stand for."""

from typing import Any

from qkdtui.formats.read.documents import mapping

TOPOLOGY = "gnpy-network-topology:topology"
SERVICES = "gnpy-path-computation:services"
_API = "gnpy-api:api"
_MODULE = "gnpy-network-topology:"


def section(document: Any, name: str) -> dict[str, Any]:
    """Finds `TOPOLOGY` or `SERVICES`: the whole file, its one object, or a part of a request."""
    top = mapping(document)
    top = mapping(top.get(_API, top))
    return mapping(top.get(name, top.get(name.partition(":")[2], top)))


def plain(value: Any) -> Any:
    """YANG writes an empty value as [null], and may put its module's name before a word."""
    if isinstance(value, dict):
        return {key.removeprefix(_MODULE): plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return None if value == [None] else list(map(plain, value))
    return value.removeprefix(_MODULE) if isinstance(value, str) else value
