"""Tells a room, which can hold a relay, from a passive point such as a manhole or a pole."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from qkdtui.domain.text import folded

# Each list has English first, and then the other languages that headings may be in.
_PASSIVE = (
    r"man ?hole|hand ?hole|maintenance hole|cable well|pull ?box|pedestal|splice|splicing|fosc"
    r"|(?:en)?closure|slack|splitter|aggregation point|branching unit|border crossing|waypoint"
    r"|auto generated missing node|\w*schacht|\w*schachte|\w*muffen?|kabelverzweiger|poteaux?"
    r"|epissure|arqueta|empalme|mufa|pozzett[oi]|giunt[oi]|emenda|studni[ae]|колод\w+|муфт\w"
)
_ALSO_IN_NAMES = (
    r"pole|pylon|cabinet|joint|fork|junction|chamber|vault|pit|tee|coil|marker|culvert|passive"
    r"|fused|mh|hh|jt|jct|fdh|kvz|chambre|armoire|boitier|bpe|camara|armadio|armario|опор\w"
)
"""These are passive too, but "Clapham Junction" and "Cabinet Office" are places."""
_ROOM = (
    r"site|exchange|pop|points? of presence|data ?cent(?:re|er)|office|headquarters|building|room"
    r"|\w*station|terminal|hub|head ?end|ixp|landing|hut|shelter|repeater|regenerator|amplifier"
    r"|ila|roadm|standorte?|vermittlungsstellen?|rechenzentr\w+|nro|centrale?|sitio|sede"
)
_FILLER = (
    r"\d+|\w|and|of|no|nr|fib(?:re|er)|optical|optic|ofc|fo|cable|network|telecom|utility|street"
    r"|existing|new|point|node|box|structure|underground|aerial"
)
_TYPE_KEY = re.compile(
    r"(?:.* )?(?:\w*type?|kind|category|class|structure|tipo)|man made|telecom|power"
)


def _words(*lists: str) -> str:
    return rf"\b(?:{'|'.join(lists)})s?\b"


_PASSIVE_TYPE = re.compile(_words(_PASSIVE, _ALSO_IN_NAMES))
_PASSIVE_NAME = re.compile(
    rf"{_words(_PASSIVE)}|{_words(_ALSO_IN_NAMES)} \d"
    rf"|^(?:(?:{_FILLER}) )*{_words(_ALSO_IN_NAMES)}(?: {_words(_FILLER, _ALSO_IN_NAMES)})*$"
)
_PASSIVE_GROUP = re.compile(r"\b(?:pole|pylon|cabinet|joint|junction|vault|mh|hh)s\b")
_ROOM_TYPE = re.compile(_words(_ROOM))
_ROOM_NAME = re.compile(rf"{_words(_ROOM)}(?<!site)(?: \d+)?$")
_ROOM_GROUP = re.compile(rf"\b(?:{_ROOM})s\b|^(?:{_ROOM})$")


class Clues(NamedTuple):
    """What a file says of one of its points. Each kind of clue outranks those below it."""

    types: tuple[str, ...] = ()
    name: str = ""
    """Only a map gives it, since a table that lists a site by name means a site."""
    groups: tuple[str, ...] = ()
    """Its layer, or its folders from the innermost outwards."""

    @property
    def is_room(self) -> bool | None:
        """Whether the point has a room for equipment, or None if the clues do not tell."""
        said = (*map(_of_type, self.types), _of_name(self.name), *map(_of_group, self.groups))
        return next((answer for answer in said if answer is not None), None)


def types_in(values: Mapping[str, Any]) -> tuple[str, ...]:
    """The attributes of a node or a point that may say what it is."""
    found = (value for key, value in values.items() if value and _is_type_key(key))
    return tuple(", ".join(map(str, v)) if isinstance(v, list) else str(v) for v in found)


@lru_cache(maxsize=1024)
def _is_type_key(key: str) -> bool:
    return _TYPE_KEY.fullmatch(_spaced(key)) is not None


def _spaced(text: str) -> str:
    """`cableWell_MH12` becomes `cable well mh 12`, and `PoPs` becomes `pops`."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200])
    return " ".join(re.findall(r"\d+|[^\W\d_]+", folded(parted)))


@lru_cache(maxsize=1024)
def _of_type(text: str) -> bool | None:
    """An "exchange manhole" is a manhole, but a point that is "exchange, splice" has a room."""
    items = [_spaced(item) for item in re.split(r"[,;|+&]| and ", text)]
    if any(_ROOM_TYPE.search(item) and not _PASSIVE_TYPE.search(item) for item in items):
        return True
    return False if any(map(_PASSIVE_TYPE.search, items)) else None


def _of_name(text: str) -> bool | None:
    said = _spaced(text)
    return False if _PASSIVE_NAME.search(said) else True if _ROOM_NAME.search(said) else None


@lru_cache(maxsize=1024)
def _of_group(text: str) -> bool | None:
    """A folder is often named for a route, so "Ash Exchange to Elm Junction" tells nothing."""
    said = _spaced(text)
    is_passive = bool(_PASSIVE_NAME.search(said) or _PASSIVE_GROUP.search(said))
    is_room = _ROOM_GROUP.search(said) is not None
    return None if is_passive == is_room else is_room
