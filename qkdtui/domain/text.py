"""Users' text: matching names, and showing them without letting them act."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

# Controls, line separators and the marks that reorder a line.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# Unicode does not decompose these. The dotless i is escaped, since it looks like an i.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i"}
    | {"æ": "ae", "œ": "oe", "þ": "th"}
)
_UMLAUT = re.compile("(?<=[aou])e")


def inert(text: str) -> str:
    """Returns the text as one line that is safe to print: control characters are spelled out."""
    return _ACTIVE.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def name_key(name: str) -> str:
    """Names are the same when their keys are: case, spacing and Unicode form do not count."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    return " ".join(folded.split())


def folded(text: str) -> str:
    """Drops case and accents, so that `koln` finds Köln on a keyboard that lacks the letter."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def spelling(name: str) -> tuple[str, tuple[str, ...]]:
    """A name's letters and numbers, which are alike in Köln and Koeln, or "PoP 01" and "pop-1"."""
    plain = folded(name_key(name))
    letters = _UMLAUT.sub("", "".join(filter(str.isalpha, plain)))
    return letters or plain, tuple(digits.lstrip("0") for digits in re.findall(r"\d+", plain))


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint to append to an error, or nothing where no known name is close."""
    by_key = {name_key(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(name_key(name), by_key, n=1)
    return f'; did you mean "{by_key[close[0]]}"?' if close else ""


def slip_hint(name: str, known: list[str]) -> str:
    """A "did you mean", but not for names that differ in a number: those are other sites."""
    digits = re.findall(r"\d+", name)
    return did_you_mean(name, [other for other in known if re.findall(r"\d+", other) == digits])


def listing(items: Sequence[str], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(count: int, noun: str) -> str:
    """Returns the count with its noun, as in "1 link" or "2 links"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def joined(names: Iterable[str]) -> str:
    """Names in one cell, between bars. A backslash guards a bar or a backslash within a name."""
    return "|".join(name.replace("\\", "\\\\").replace("|", "\\|") for name in names)


def parted(cell: str) -> tuple[str, ...]:
    """The inverse of `joined`."""
    names = re.findall(r"(?:\\[\\|]|[^|])+", cell)
    return tuple(re.sub(r"\\([\\|])", r"\1", name) for name in names)
