"""Reads a file's bytes within the limits, and turns them into text."""

import codecs
import io
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.inputs_read import note_input
from qkdtui.formats.read import limits

if TYPE_CHECKING:
    from zipfile import ZipFile

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1254", "cp932", "gb18030")
"""Spreadsheets save tables in these. With more to choose from, chardet errs more often."""
_ACCENTED_NAME = re.compile(r"(?<![A-Za-z])[A-Za-z]{0,30}[^\W\x00-\x7f]\w{0,30}")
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
    """Returns all that a file or a pipe holds. A gzip file is unpacked."""
    try:
        with path.open("rb") as handle:
            limits.check_size(path.stat().st_size, limits.FILE_BYTES, "is")
            data = _at_most(handle, limits.FILE_BYTES, "is")
        note_input(path)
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
    """The text of a file. `encoding` replaces a code page that would be guessed.

    It leaves Unicode alone, because one flag serves all the files of a command.
    """
    import chardet

    # An XML file may declare any encoding, which chardet then follows.
    allowed = None if data.startswith(b"<?xml") else (*_UNICODE, *_CODE_PAGES)
    found = chardet.detect(data, max_bytes=len(data), include_encodings=allowed, compat_names=False)
    guess = found["encoding"]
    used = guess if guess in _UNICODE else encoding or guess or "utf-8"
    try:
        text = data.decode(used)
    except UnicodeError as error:
        if not (guess or encoding):
            raise InputError("is neither text nor a workbook (xlsx, xls or ods)") from None
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"is not valid {used} text", place=f"line {line}") from None
    if not encoding and used not in _UNICODE:
        name = _ACCENTED_NAME.search(text)
        example = f', which gives "{name[0]}"' if name else ""
        notices.append(f"the text is read as {used}{example}; if that is wrong, use --encoding")
    text = text.replace("\x00", "").lstrip("\ufeff").rstrip("\x1a")
    if text.lstrip().startswith("```") and text.rstrip().endswith("```"):  # pasted with its fence
        text = "\n" + text.strip().partition("\n")[2].removesuffix("```")
    if not text.strip():
        raise InputError("is empty")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(read_bytes(path), None, []))
    except (ValueError, RecursionError) as error:  # An enormous integer is a plain ValueError.
        raise InputError(f"is not valid TOML: {error}") from None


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
