"""The options that settle how a file is read. Each definition gives a flag and a form field."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import parse_number, plain
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import counted, did_you_mean, listing
from qkdtui.formats.read import limits
from qkdtui.formats.read.quantities import switch

Kind = Literal["choice", "text", "number", "whole", "file", "list", "switch"]


@dataclass(frozen=True)
class ReadOption:
    key: str
    """The attribute of `ReadOptions`."""
    kind: Kind
    """A `list` is a repeatable flag, and one text per line in a form."""
    help: str
    metavar: str = ""
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def parse(self, given: Any) -> Any:
        """The value for typed text. Empty text or None leaves the option unset."""
        if self.kind == "list":
            texts = given.splitlines() if isinstance(given, str) else given or ()
            return tuple(str(text).strip() for text in texts if str(text).strip())
        text = "" if given is None else str(given).strip()
        try:
            return self._parse(text) if text else None
        except InputError as error:
            raise InputError(error.cause, place=self.flag) from None

    def show(self, value: Any) -> str:
        """Returns text that `parse` reads back as `value`."""
        if value is None:
            return ""
        if self.kind == "list":
            return "\n".join(value)
        if self.kind == "switch":
            return "yes"
        return plain(value) if self.kind in ("number", "whole") else str(value)

    def _parse(self, text: str) -> Any:
        if self.kind == "file":
            return Path(text)
        if self.kind == "switch":
            return switch(text, "it", self.flag) or None
        if self.key in SETTINGS:  # one flag serves both, so they must accept the same
            return SETTINGS[self.key].parse(text)
        if self.kind == "number":
            if (number := parse_number(text)) < 0:
                raise InputError(f"must be at least 0, not {text}")
            if number > limits.NUMBER:
                raise InputError(f"must be at most {limits.NUMBER:g}, not {text}")
            return number
        if self.kind == "whole":
            if not 1 <= (number := parse_number(text)) <= limits.NUMBER or number % 1:
                raise InputError(f"must be a whole number of 1 or more, not {text}")
            return int(number)
        if self.kind == "choice":
            for choice in self.choices:
                if choice.lower() == text.lower():
                    return choice
            raise InputError(f'"{text}" is not one of {", ".join(self.choices)}')
        if self.key == "encoding":
            try:
                b"ab".decode(codecs.lookup(text).name, "ignore")
            except (LookupError, ValueError):
                raise InputError(f'"{text}" is not an encoding such as utf-8 or cp1252') from None
        return text


def _option(kind: Kind, help: str, **details: Any) -> Any:
    metadata = {"kind": kind, "help": help, **details}
    return field(default=() if kind == "list" else None, metadata=metadata)


# fmt: off
@dataclass(frozen=True)
class ReadOptions:
    """A file that is clear needs none of these. Build one from users' text with `changed`."""

    sites: Path | None = _option(
        "file", "A table of the sites: site, and any of lat, lon, relay, site_cost, kind.",
        metavar="FILE")
    spans: Path | None = _option(
        "file", "A table of the spans between huts: link, span, from, to, km, loss_db.",
        metavar="FILE")
    customers: Path | None = _option(
        "file", "A table of customers' sites to add: site, lat, lon, customer.", metavar="FILE")
    tails: int | None = _option(
        "whole",
        "How many candidate tails link each customer's site to the nearest sites. The "
        "default is 2.",
        metavar="P")
    tail_price: float | None = _option(
        "number", "The cost of building one km of a tail.", metavar="PRICE")
    alone: bool | None = _option(
        "switch",
        "Do not read the files of sites, spans and demands that are next to the file of "
        "links.")
    sheet: tuple[str, ...] = _option(
        "list", "The sheet to read. Use sites=NAME, spans=NAME or demands=NAME for those tables.",
        metavar="NAME")
    column: tuple[str, ...] = _option(
        "list", "Which column holds a field, such as km=Route length. ignore=HEADING skips one.",
        metavar="FIELD=HEADING")
    length_unit: str | None = _option(
        "choice",
        "The unit of lengths for which the file gives no unit.",
        choices=("km", "m", "mi", "ft"))
    rate_unit: str | None = _option(
        "choice",
        "The unit of rates for which the file gives no known unit. With none, they are plain "
        "numbers.",
        choices=("b/s", "kb/s", "Mb/s", "Gb/s", "none", "keys/s", "keys/min", "keys/h", "keys/day"))
    key_bits: int | None = _option(
        "number",
        "The key size in bits, for rates such as 1 key/min. The default is 256.",
        metavar="BITS")
    default_km: float | None = _option(
        "number",
        "The length to assume for links that have none. It is marked as an estimate.",
        metavar="KM")
    link_km: tuple[str, ...] = _option(
        "list", "The length of one link, by its name.", metavar="LINK=KM")
    reverse_rows: str | None = _option(
        "choice",
        "Whether rows A,B and B,A are one link, with the longer length, or two parallel "
        "links.",
        choices=("merge", "parallel"))
    matrix: str | None = _option(
        "choice", "What a square matrix holds.", choices=("distances", "demands"))
    decimal: str | None = _option(
        "choice",
        "The decimal mark. With point, 1.250 is one and a quarter; with comma, it is 1250.",
        choices=("point", "comma"))
    delimiter: str | None = _option(
        "choice", "What separates the cells of a text table.",
        choices=("comma", "semicolon", "tab", "bar", "space"))
    encoding: str | None = _option(
        "text", "The encoding of a text file, such as cp1250.", metavar="NAME")
    coordinates: str | None = _option(
        "choice",
        "Whether unlabelled coordinates are degrees, in this order, or only positions in a "
        "drawing.",
        choices=("lon-lat", "lat-lon", "drawing"))
    layer: str | None = _option(
        "text",
        "The Net2Plan layer that holds the fibres, or the GeoPackage layers to read, as A,B.",
        metavar="NAME")
    site_points: tuple[str, ...] = _option(
        "list",
        "Which points of a map are sites: names, types, layers or folders, or all. A * "
        "matches any text.",
        metavar="A,B,...")
    snap_km: float | None = _option(
        "number",
        "How far a drawn route may end from its site. The default is 0.5 km.", metavar="KM")
    open_ends: str | None = _option(
        "choice",
        "What to do where a drawn route ends far from any site: add a site, or drop the "
        "route.",
        choices=("sites", "drop"))
    trenches: str | None = _option(
        "choice",
        "Whether drawn routes along the same trench are taken to share a duct, as they are "
        "by default.",
        choices=("ducts", "ignore"))
    unbuilt: str | None = _option(
        "choice",
        "Whether to read planned and retired links. By default only planned links with a "
        "build_cost are read.",
        choices=("take", "leave"))
    rate_per: str | None = _option(
        "choice",
        "Whether a rate next to a number of encryptors is per encryptor, or for the whole "
        "demand.",
        choices=("encryptor", "demand"))
    namesakes: str | None = _option(
        "choice",
        "Whether sites with the same name in different regions are kept apart, or merged.",
        choices=("apart", "merge"))
    believe: str | None = _option(
        "choice",
        "Whether to keep a length or loss that is physically impossible, or to use an "
        "estimate.",
        choices=("file", "estimate"))
    status: tuple[str, ...] = _option(
        "list", "Whether to read links that have this status or medium, as in Pending=leave.",
        metavar="WORD=take|leave")
    implied: frozenset[str] = field(default=frozenset(), compare=False)
    """The options that the user did not give: remembered answers, and files that lie beside."""
    # fmt: on

    def changed(self, values: Mapping[str, Any]) -> "ReadOptions":
        """A copy with these options, by key or by flag, parsed and set."""
        options = {option_named(key): given for key, given in values.items()}
        parsed = {option.key: option.parse(given) for option, given in options.items()}
        return replace(self, implied=self.implied.difference(parsed), **parsed)

    def answered(self, flag: str, answer: str) -> "ReadOptions":
        """A copy that also holds this answer to a `Question` with this flag."""
        option = option_named(flag)
        earlier = getattr(self, option.key)
        return self.changed({flag: (*earlier, answer) if option.kind == "list" else answer})

    def as_flags(self) -> list[str]:
        """The command-line words that give these options."""
        words = []
        for key, option in READ_OPTIONS.items():
            value = getattr(self, key)
            if option.kind == "list":
                words += [word for text in value for word in (option.flag, text)]
            elif option.kind == "switch":
                words += [option.flag] if value else []
            elif value is not None:
                words += [option.flag, option.show(value)]
        return words


READ_OPTIONS: dict[str, ReadOption] = {
    entry.name: ReadOption(entry.name, **entry.metadata)
    for entry in fields(ReadOptions)
    if entry.metadata
}


def option_named(key: str) -> ReadOption:
    """Finds an option by its key or by its flag."""
    option = READ_OPTIONS.get(key.removeprefix("--").replace("-", "_"))
    if option is None:
        raise InputError(f'unknown option "{key}"{did_you_mean(key, READ_OPTIONS)}')
    return option


class MissingLengths(Question):
    """Links with no length at all. Answer `--default-km`, or `--link-km NAME=KM` for each."""

    def __init__(
        self, links: Sequence[str], places: Sequence[str], why: str = "", *, file: str | None = None
    ) -> None:
        self.links = tuple(links)
        named = [f"{n} ({place})" if place else n for n, place in zip(links, places, strict=True)]
        cause = f"no length for {counted(len(links), 'link')}{why}: {listing(named, 20)}"
        super().__init__(cause, flag="--default-km", file=file)

    def __str__(self) -> str:
        answers = "--default-km KM, or --link-km LINK=KM for each"
        return f"{InputError.__str__(self)} (settle it with {answers})"
