"""From a path to bytes, and from bytes to text."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

from qkdtui.domain.errors import InputError, Question
from qkdtui.formats.read import limits

if TYPE_CHECKING:
    from zipfile import ZipFile

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_ENCODINGS = ("cp1250", "cp1251", "mac-roman", "shift-jis", "gb18030")
_GARBLED = re.compile(rb"[\xc0-\xff]{5}|[\x81\x8d\x8f\x90\x9d]")
"""Five accented letters in a row, as in no word of Western Europe, or a byte that is no letter."""
_DEVICES = re.compile(rb"(?>(?:\s|#.*)*)(?:\[\[\s*device\s*\]\]|device\s*=\s*\[)")
_HEAD_OF_DEVICES = 20_000


@contextmanager
def naming(file: str | Path) -> Iterator[None]:
    """Puts the file's name on the errors raised within that have none."""
    try:
        yield
    except InputError as error:
        error.file = error.file or str(file)
        raise


def read_bytes(path: Path) -> bytes:
    """The whole file, or pipe. A gzip file is unpacked."""
    try:
        with path.open("rb") as handle:
            limits.check_size(path.stat().st_size, limits.FILE_BYTES, "is")
            data = _at_most(handle, limits.FILE_BYTES, "is")
    except FileNotFoundError:
        raise InputError("no such file") from None
    except IsADirectoryError:
        raise InputError("is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if data.startswith(b"\x1f\x8b"):
        import gzip

        with unpacking("gzip file"), gzip.open(io.BytesIO(data)) as packed:
            data = _at_most(packed, limits.UNPACKED_BYTES, "unpacks to")
    if not data.strip():
        raise InputError("is empty")
    return data


def _at_most(handle: io.BufferedIOBase, most: int, what: str) -> bytes:
    chunks, size = [], 0
    while chunk := handle.read(limits.MIB):
        chunks.append(chunk)
        size += len(chunk)
        limits.check_size(size, most, what)
    return b"".join(chunks)


@contextmanager
def unpacking(what: str) -> Iterator[None]:
    """Libraries answer damaged bytes with many kinds of exception, Rust's panics among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(f"is a damaged {what}: {error}") from None


def open_archive(data: bytes) -> "ZipFile":
    """Python's zipfile never yields more than an entry states, so the stated sizes are a cap."""
    from zipfile import ZipFile

    with unpacking("workbook or zip archive"):
        archive = ZipFile(io.BytesIO(data))
    size = sum(entry.file_size for entry in archive.infolist())
    limits.check_size(size, limits.UNPACKED_BYTES, "unpacks to")
    return archive


def decode(data: bytes, encoding: str | None, notices: list[str]) -> str:
    """A byte-order mark wins, then `encoding`, then UTF-8, an XML declaration, Windows-1252."""
    known = None if data.startswith(_MARKS) else encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        if known or data.startswith(codecs.BOM_UTF8):
            place = _line(data, getattr(error, "start", 0))
            raise InputError(f"is not valid {known or 'utf-8'} text", place=place) from None
        text = _detected(data, notices)
    _require_text(text)
    text = text.replace("\x00", "").lstrip("\ufeff").rstrip("\x1a")
    if text.lstrip().startswith("```") and text.rstrip().endswith("```"):  # pasted with its fence
        text = "\n" + text.strip().partition("\n")[2].removesuffix("```")
    if not text.strip():
        raise InputError("is empty")
    return text


def _require_text(text: str) -> None:
    """Fixed-width exports pad with NUL, but only binary files hold the other controls too."""
    head = text[:8192]
    if head.startswith("%PDF") or ("\x00" in head and len({*re.findall("[\x01-\x08]", head)}) > 1):
        raise InputError("is neither text nor a workbook (xlsx, xls or ods)")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:1000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) <= max(even, odd) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _detected(data: bytes, notices: list[str]) -> str:
    """Text that is not UTF-8. What the file states beats the library's own ranking, which goes by
    the letters, and so takes many a short table of names and figures for UTF-16."""
    from charset_normalizer import from_bytes
    from charset_normalizer.utils import any_specified_encoding, identify_sig_or_bom

    marked = identify_sig_or_bom(data)[0] if data.startswith(_MARKS) else None
    head = data[:1000].lstrip().partition(b">")[0]
    stated = marked or (any_specified_encoding(head) if head.startswith(b"<?xml") else None)
    allowed = [marked] if marked else [stated or "cp1252", "cp1252"]
    matches = from_bytes(data, cp_isolation=allowed, threshold=inf, enable_fallback=False)
    texts = {name: match for match in matches for name in match.could_be_from_charset}
    if stated in texts:
        return str(texts[stated])
    if marked:
        raise InputError(f"is not valid {marked.replace('_', '-')} text")
    _require_text(data[:8192].decode("latin-1"))
    if garbled := _GARBLED.search(data):
        cause, place = "is neither UTF-8 nor Windows-1252 text", _line(data, garbled.start())
        raise Question(cause, flag="--encoding", choices=_ENCODINGS, place=place)
    notices.append("not UTF-8, so read as Windows-1252; if names look wrong, use --encoding")
    return str(texts["cp1252"])


def _line(data: bytes, start: int) -> str:
    return "line " + str(data.count(b"\n", 0, start) + 1)


def holds_devices(path: Path) -> bool:
    """Whether it is a file of devices in TOML. A pipe can be read only once, so it is not."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD_OF_DEVICES).removeprefix(codecs.BOM_UTF8)
    except (OSError, ValueError):
        return False
    return _DEVICES.match(head.replace(b"\0", b"").lstrip(b"\xfe\xff")) is not None
