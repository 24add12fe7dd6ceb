"""JSON and XML as trees, within the limits and with errors that name the line."""

import io
import json
import re
from typing import TYPE_CHECKING, Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import limits
from qkdtui.formats.read.quantities import shown

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_LINE = "line number"
"""An attribute that no XML file can have."""

_VISIBLE = re.compile(r"\S")


def parse_json(text: str) -> Any:
    """Parses JSON, or JSON5 as hand edits leave it. Several documents in a row become a list."""
    try:
        try:
            document = _json_values(text)
        except json.JSONDecodeError as error:
            document = _json5_values(text, error)
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError:
        raise InputError("contains a number with thousands of digits") from None
    level = [document]
    for _ in range(limits.NESTING + 1):
        children = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for node in children for child in node if isinstance(child, dict | list)]
        if not level:
            return document
    raise limits.too_deep()


def _json_values(text: str) -> Any:
    decoder = json.JSONDecoder(strict=False)
    values: list[Any] = []
    at = len(text) - len(text.lstrip())
    while at < len(text) or not values:
        value, end = decoder.raw_decode(text, at)
        values.append(value)
        more = _VISIBLE.search(text, end)
        at = more.start() if more else len(text)
    return _one_or_all(values)


def _json5_values(text: str, strict: json.JSONDecodeError) -> Any:
    """If this fails too, the error is that of the parser which got farther."""
    import pyjson5

    values: list[Any] = []
    stream = io.StringIO(text)
    try:
        while True:
            values.append(pyjson5.decode_io(stream, maxdepth=limits.NESTING + 1, some=True))
    except pyjson5.Json5NestingTooDeep:
        raise limits.too_deep() from None
    except pyjson5.Json5DecoderException as error:
        if values and str(error.message).startswith("No JSON data"):
            return _one_or_all(values)
        at, cause = stream.tell() - 1, str(error.message).partition(" near ")[0]
    cause = re.sub(r"b'(\w+)'", r"\1", cause).removesuffix(" starting")
    first = strict if at <= strict.pos + 1 else json.JSONDecodeError(cause, text, at)
    place = f"line {first.lineno}, column {first.colno}"
    raise InputError(f"is not valid JSON: {first.msg.removesuffix(' at')}", place=place)


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 and isinstance(values[0], dict | list) else values


def mapping(value: Any) -> dict[str, Any]:
    """An optional object."""
    return value if isinstance(value, dict) else {}


def objects(value: Any, what: str) -> list[tuple[dict[str, Any], str]]:
    """The objects of a list, each with its place."""
    if not isinstance(value, list):
        raise InputError(f'"{what}" is missing or is not a list')
    for index, item in enumerate(value):
        if not isinstance(item, dict):
            raise InputError(f"{shown(item)} is not an object", place=f"{what}[{index}]")
    return [(item, f"{what}[{index}]") for index, item in enumerate(value)]


def as_text(value: Any) -> str:
    """An id or a label. The numbers 7 and 7.0 and the text "7" are the same."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def parse_xml(text: str) -> "Element":
    """Tags and attributes lose their namespace prefixes. Nothing is expanded or fetched."""
    from xml.etree.ElementTree import TreeBuilder
    from xml.sax import ContentHandler, SAXParseException

    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import DefusedExpatParser

    builder = TreeBuilder()
    # A DOCTYPE may name an outside DTD, which SAX then skips. Entities are refused outright.
    parser = DefusedExpatParser(forbid_entities=True, forbid_external=False)
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))

    class Handler(ContentHandler):
        depth = 0

        def startElement(self, name: str, attrs: Any) -> None:
            self.depth += 1
            if self.depth > limits.NESTING:
                raise limits.too_deep()
            values = {key.rpartition(":")[2]: value for key, value in attrs.items()}
            values[_LINE] = str(parser.getLineNumber() + skipped)
            builder.start(name.rpartition(":")[2], values)

        def endElement(self, name: str) -> None:
            self.depth -= 1
            builder.end(name.rpartition(":")[2])

        def characters(self, content: str) -> None:
            builder.data(content)

    parser.setContentHandler(Handler())
    try:
        parser.feed(body)
        parser.close()
    except DefusedXmlException:
        raise InputError("declares XML entities, which are never expanded; remove them") from None
    except SAXParseException as error:
        place = f"line {(error.getLineNumber() or 0) + skipped}"
        raise InputError(f"is not valid XML: {error.getMessage()}", place=place) from None
    except (LookupError, ValueError) as error:
        raise InputError(f"is not valid XML: {error}") from None
    return builder.close()


def line_of(element: "Element") -> str:
    return f"line {element.get(_LINE)}"


def text_of(element: "Element", path: str) -> str:
    return (element.findtext(path) or "").strip()
