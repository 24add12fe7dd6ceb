"""A sweep's results as files: the points, their means, and the figures."""

import importlib.util
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.sweeps.figures import figures_of
from qkdtui.domain.sweeps.sweep import Figure
from qkdtui.formats.write import atomic
from qkdtui.formats.write.csv_writer import csv_line, csv_text
from qkdtui.reports.sweeps.charts import chart
from qkdtui.reports.sweeps.tables import cross_table, means_table, tidy_rows
from qkdtui.services.sweeps.stored import Results

PICTURE_FORMATS = ("svg", "png")


class Output(NamedTuple):
    path: Path
    content: Callable[[], Iterable[bytes]]
    """From the points that are stored when it is called."""


def points_csv(results: Results, path: Path) -> Output:
    return Output(path, lambda: (_bytes(csv_line(r)) for r in tidy_rows(results.sweep, results)))


def means_csv(results: Results, path: Path) -> Output:
    def content() -> list[bytes]:
        table = means_table(results.sweep, results)
        return [_bytes(csv_text(table.keys, table.rows))]

    return Output(path, content)


def pictures(results: Results, folder: Path, format: str) -> list[Output]:
    if not can_draw():
        cause = "needs the extra qkdtui[figures]: pip install matplotlib"
        raise InputError(cause, place="--figures")
    return [
        Output(folder / f"{figure.name}.{format}", partial(_picture, results, figure, format))
        for figure in figures_of(results.sweep)
    ]


def can_draw() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def check_outputs(outputs: Iterable[Output], force: bool) -> None:
    """Refuses outputs that cannot be written, before a long sweep.

    A file that only repeats what is stored needs no `force`. So a command that was interrupted, and
    wrote what it had, can be given again as it was.
    """
    seen = set()
    for output in outputs:
        if output.path.resolve() in seen:
            raise InputError(
                "is given as the file for two different results", file=str(output.path)
            )
        seen.add(output.path.resolve())
        atomic.check_free(output.path, force=force or _repeats_the_store(output))


def write_outputs(outputs: Iterable[Output]) -> None:
    """Writes the outputs that `check_outputs` has passed."""
    for path, content in outputs:
        with atomic.new_file(path, force=True) as draft, draft.open("wb") as file:
            file.writelines(content())


def _repeats_the_store(output: Output) -> bool:
    """Whether each line of a file is, in order, among those that would be written now."""
    if not output.path.is_file():
        return False
    fresh = (line for piece in output.content() for line in piece.splitlines())
    with output.path.open("rb") as file:
        return all(line in fresh for piece in file for line in piece.splitlines())


def _picture(results: Results, figure: Figure, format: str) -> list[bytes]:
    from qkdtui.reports.sweeps.pictures import chart_picture, table_picture

    if figure.x is None:
        return [table_picture(cross_table(results.sweep, figure, results), format)]
    return [chart_picture(chart(results.sweep, figure, results), format)]


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "replace")
