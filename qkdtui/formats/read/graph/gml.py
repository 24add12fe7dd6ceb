"""GML, as the Internet Topology Zoo and TopoHub publish it.

networkx refuses many of those files: they repeat labels and have undeclared parallel edges.
"""

import html
import re
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.quantities import shown

Entries = list[tuple[str, Any, int]]
"""Each key with its value, which is text or more entries, and its line."""

_TOKEN = re.compile(r'"[^"]*"|#[^\r\n]*|[\[\]]|[^\s\[\]]+|\r\n?|\n')


def read(text: str, draft: Draft) -> None:
    draft.format = "gml"
    found = [v for key, v, _ in _parse(text) if key.lower() == "graph" and isinstance(v, list)]
    if not found:
        raise InputError("is not valid GML: it has no graph")
    if len(found) > 1:
        draft.notices.append(f"only the first of {len(found)} graphs is read")
    items: dict[str, list[tuple[dict[str, Any], str]]] = {"node": [], "edge": []}
    for key, value, line in found[0]:
        if key.lower() in items and isinstance(value, list):
            items[key.lower()].append((_values(value), f"line {line}"))
    about = _values(found[0], deep=False)
    draft.directions = "rows" if about.get("directed") == "1" else "edges"
    nodes = [graphs.Node(node.get("id"), node, place) for node, place in items["node"]]
    ids = graphs.add_nodes(nodes, draft)
    edges = []
    for edge, place in items["edge"]:
        a, b = (ids.site(edge.pop(end, None), place) for end in ("source", "target"))
        edges.append(graphs.Edge(a, b, edge, place))
    graphs.add_edges(edges, draft, about)


def _values(entries: Entries, *, deep: bool = True) -> dict[str, Any]:
    """A key that is repeated gives a list."""
    values: dict[str, list[Any]] = {}
    for key, value, _ in entries:
        if deep or not isinstance(value, list):
            values.setdefault(key, []).append(_values(value) if isinstance(value, list) else value)
    return {key: _one_or_list(listed) for key, listed in values.items()}


def _one_or_list(listed: list[Any]) -> Any:
    """networkx marks a list of one item by an item before it, and prints an empty one."""
    if len(listed) > 1:
        return [item for item in listed if item != "_networkx_list_start"]
    return [] if listed[0] in ("[]", "()") else listed[0]


def _parse(text: str) -> Entries:
    stack: list[Entries] = [[]]
    key, line = "", 1
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token[0] in "\r\n#":
            line += token[0] != "#"
        elif token == "]" and not key and len(stack) > 1:
            stack.pop()
        elif not key and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif not key or token == "]":
            raise InputError(f"is not valid GML: unexpected {shown(token)}", place=f"line {line}")
        else:
            value: Any = [] if token == "[" else token
            if token[0] == '"':
                value = _unescaped(token[1:-1])
            stack[-1].append((key, value, line))
            if token == "[":
                stack.append(value)
                if len(stack) > limits.NESTING:
                    raise limits.too_deep()
            key, line = "", line + token.count("\n")
    if key or len(stack) > 1:
        raise InputError("is not valid GML: it ends before its last ]", place=f"line {line}")
    return stack[0]


def _unescaped(text: str) -> str:
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity.group()), text)
