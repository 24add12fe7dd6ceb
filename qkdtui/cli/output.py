"""Results go to standard output, notices to standard error. Users' text is inert in both."""

import contextlib
import json
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from rich.cells import cell_len

from qkdtui.domain.plant import Network
from qkdtui.domain.text import inert
from qkdtui.formats.write.atomic import write_file
from qkdtui.reports.table import Table
from qkdtui.reports.terminal.lines import Line, pad, paragraph, plain_text

if TYPE_CHECKING:
    from qkdtui.reports.maps.overlays import Overlay

_WIDTH_OFF_TERMINAL = 100
_MAP_LINES = 32


def is_terminal(name: Literal["stdin", "stdout", "stderr"]) -> bool:
    stream = getattr(sys, name)
    return stream is not None and stream.isatty()


def on_terminal() -> bool:
    """Whether somebody sees a progress display."""
    return is_terminal("stderr")


def width() -> int:
    return shutil.get_terminal_size().columns if is_terminal("stdout") else _WIDTH_OFF_TERMINAL


def say(text: str = "") -> None:
    """Prints one line of the result."""
    _write([text])


def say_wrapped(text: str, lead: str = "") -> None:
    """Wrapped on a terminal. For a script it stays one line."""
    if is_terminal("stdout"):
        print_lines(paragraph(inert(text), min(width(), _WIDTH_OFF_TERMINAL), lead=lead))
    else:
        say(lead + text)


def notice(text: str) -> None:
    """Prints one line to standard error.

    A terminal that has hung up must not cost the user their work.
    """
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(inert(text), file=sys.stderr, flush=True)


def notices(texts: Iterable[str]) -> None:
    for text in texts:
        notice(f"Notice: {text}")


def complain(text: str) -> None:
    notice(f"qkdtui: {text}")


def print_json(values: Mapping[str, Any]) -> None:
    say(json.dumps(values, allow_nan=False))


def print_lines(lines: Iterable[Line]) -> None:
    _write(plain_text([line]) for line in lines)


def print_facts(facts: Mapping[str, str | None]) -> None:
    """Labels down the left. A fact that is None or empty is left out."""
    shown = {inert(label): text for label, text in facts.items() if text}
    room = max(map(cell_len, shown), default=0) + 2
    for label, text in shown.items():
        say_wrapped(text, pad(label, room))


def print_table(table: Table) -> None:
    """Aligned, a line a row, and never cut. Columns with nothing in them are left out."""
    columns = []
    for place, column in enumerate(table.columns):
        cells = [column.show(row[place]) for row in table.rows]
        if any(cells) or not cells:
            columns.append(_aligned([inert(column.heading), *cells], column.numeric))
    _write("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def print_rows(key: str, table: Table, as_json: bool, when_empty: str = "") -> None:
    """A listing: a table for people, or `{key: [a record a row]}`."""
    if as_json:
        print_json({key: table.records()})
    elif table.rows:
        print_table(table)
    else:
        notice(when_empty or f"There are no {key}.")


def print_map(network: Network, overlay: "Overlay | None", ascii: bool) -> None:
    from qkdtui.reports.maps.map import draw_map

    height = shutil.get_terminal_size().lines - 2 if is_terminal("stdout") else _MAP_LINES
    print_lines(draw_map(network, width(), max(height, 12), overlay, ascii))


def print_file(text: str, out: Path | None, force: bool) -> None:
    """A whole file, to `out` or else to standard output, where a pipe gets it byte for byte."""
    if out is not None:
        write_file(out, text, force=force)
        say(f"Wrote {out}")
    elif is_terminal("stdout"):
        _write(text.removesuffix("\n").split("\n"))
    elif sys.stdout is not None:
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.flush()


def _aligned(cells: list[str], right: bool) -> list[str]:
    sizes = list(map(cell_len, cells))
    room = max(sizes)
    padded = ((cell, " " * (room - size)) for cell, size in zip(cells, sizes, strict=True))
    return [space + cell if right else cell + space for cell, space in padded]


def _write(lines: Iterable[str]) -> None:
    if sys.stdout is not None:
        sys.stdout.writelines(inert(line) + "\n" for line in lines)
        sys.stdout.flush()
