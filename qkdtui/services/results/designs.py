"""A design as a folder of CSV files: export it, read it back, check it, and build on it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import cast, get_args

from qkdtui.domain.check.checker import MOST_FAULTS, faults
from qkdtui.domain.demands import resolved_demands
from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import EDITION, Existing, Inputs, Scenario
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.numbers import TOLERANCE, plain
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Ending, Result
from qkdtui.domain.text import inert
from qkdtui.formats.design_folder import reader as design_reader
from qkdtui.formats.design_folder.comparison import differences
from qkdtui.formats.design_folder.groups import with_groups
from qkdtui.formats.design_folder.reader import HopReader
from qkdtui.formats.design_folder.rows import ExportRow, read_rows
from qkdtui.formats.devices import read_devices
from qkdtui.formats.read.reading import read_demands
from qkdtui.formats.read.source import decode, naming, read_bytes
from qkdtui.formats.write.atomic import rewrite_file, write_folder
from qkdtui.formats.write.csv_writer import csv_text
from qkdtui.formats.write.ownership import FolderKind, in_design
from qkdtui.reports.design import summary
from qkdtui.reports.design.registry import RESULT_TABLES, ResultTable, tables_of
from qkdtui.reports.failures.rerouting import current_terms, rerouting_terms
from qkdtui.reports.failures.tables import NOT_REACHED, kind_and_name
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Column, Table
from qkdtui.services.results import design_inputs

EXPORT_FORMAT = 3
"""Tables and columns say since which format they exist, and older exports need not have them."""

_FORMAT_COLUMN = Column("export_format", "count", since=2)
"""An export without it has format 1."""
_OWN_COLUMNS = (_FORMAT_COLUMN, Column("edition", "count", since=3))
"""Those that summary.csv has beyond a run's summary."""
_OF_EVERY_EXPORT = [
    table.file for table in RESULT_TABLES.values() if table.key and table.since == 1
]


def design_folder() -> FolderKind:
    tables = (table.file for table in RESULT_TABLES.values() if table.key)
    inputs = "links.csv", "sites.csv", "spans.csv", "demands.csv", "devices.toml"
    before = (
        "installed.csv",
        "retired.csv",
        *(f"built_on/{n}" for n in (*inputs, *design_inputs.OF_EARLIER)),
    )
    return FolderKind(("summary.csv", "notices.txt", *inputs, *before, *tables), in_design)


def export_design(inputs: Inputs, result: Result, folder: Path, force: bool = False) -> None:
    """Writes the design before it reroutes, so that a stop or a kill cannot lose it."""
    with rerouting_terms(seconds=0):
        files = design_files(inputs, result)
    write_folder(Path(folder), files, design_folder(), force=force)
    failures = RESULT_TABLES["failures"]
    if NOT_REACHED in files.get(failures.file, "") and not current_terms().should_stop():
        rerouted = _csv(failures.make(Outcome("", inputs, result)))
        rewrite_file(Path(folder, failures.file), rerouted)


def design_files(inputs: Inputs, result: Result) -> dict[str, str]:
    """Returns the text of each file of an export, by name."""
    design = result.design
    if design is None:
        raise InputError(f"there is no design to export: {result.reason}")
    if found := faults(inputs, design):
        raise InputError(f"the design is not valid, so it is not exported: {found[0]}")
    outcome, figures = Outcome("", inputs, result), summary.summary_table(inputs, result)
    columns = (*figures.columns, *_OWN_COLUMNS)
    figures = Table(columns, [(*figures.rows[0], EXPORT_FORMAT, inputs.edition)])
    # Of the columns of format 3, `edition` is the first.
    in_order = sorted(columns, key=lambda column: (column.since, column.key != "edition"))
    figures = figures.only(*(column.key for column in in_order))
    files = {"summary.csv": _csv(figures)}
    files |= {table.file: _csv(table.make(outcome)) for table in _exported(outcome, EXPORT_FORMAT)}
    files |= design_inputs.input_files(inputs) | design_inputs.files_of_basis(inputs)
    if inputs.notices:
        files["notices.txt"] = "".join(inert(notice) + "\n" for notice in inputs.notices)
    return files


def read_design(folder: Path) -> tuple[Inputs, Result]:
    """The run that an export holds. Raises `InputError` unless its design is valid."""
    inputs, result, design = _read(_export(folder))
    if found := [*faults(inputs, design), *_claim_faults(result)]:
        raise InputError(f"its design is not valid: {found[0]}", file=str(folder))
    return inputs, result


def check_design(folder: Path) -> list[str]:
    """What is wrong with an export, from its files alone. Empty if it is valid.

    No file can prove the bound. The status and the gap must follow from it, though.
    """
    folder = _export(folder)
    try:
        inputs, result, design = _read(folder)
        found = faults(inputs, design) or _table_faults(folder, inputs, result)
        # Every figure that the export states is checked, however long that takes.
        unreached = cache(lambda: _not_rerouted(folder))
        with rerouting_terms(
            seconds=math.inf, is_wanted=lambda failure: kind_and_name(failure) not in unreached()
        ):
            return list(islice(found, MOST_FAULTS))
    except InputError as error:
        error.file = error.file and Path(error.file).name
        return [str(error)]


def read_existing(folder: Path) -> Existing:
    """Reads all the chains of an export, as the start of a later design."""
    folder = _export(folder)
    return design_inputs.read_built(folder, _summary_row(folder))


def _exported(outcome: Outcome, export_format: int) -> list[ResultTable]:
    return [table for table in tables_of(outcome) if table.key and table.since <= export_format]


def _csv(table: Table) -> str:
    return csv_text(table.keys, table.rows)


def _export(given: Path) -> Path:
    folder = Path(given)
    try:
        if any((folder / name).is_file() for name in ("summary.csv", *_OF_EVERY_EXPORT)):
            return folder
        cause = "holds no exported design" if folder.is_dir() else "no such folder"
        cause = "is a file; name the folder of an exported design" if folder.is_file() else cause
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    raise InputError(cause, file=str(folder))


def _summary_row(folder: Path, complete: bool = False) -> ExportRow:
    """The row of summary.csv, with only its format's columns: the user may have added others.

    A design can be read without the figures that came after format 1, unless it must be `complete`.
    """
    file = folder / "summary.csv"
    rows = list(islice(read_rows(file, ()), 2))
    if len(rows) != 1:
        raise InputError("must have exactly one row below its header", file=str(file))
    row, export_format = rows[0], _format_of(rows[0])
    known = [c.key for c in (*summary.COLUMNS, *_OWN_COLUMNS) if c.since <= export_format]
    # A setting without a column has the default of release 1.
    optional = [*summary.SETTING_COLUMNS.values()]
    optional += [column.key for column in summary.COLUMNS if column.since > 1 and not complete]
    if missing := [key for key in known if key not in row.columns and key not in optional]:
        raise InputError(f"has no column {missing[0]}", file=str(file))
    return row._replace(columns={key: row.columns[key] for key in known if key in row.columns})


def _format_of(row: ExportRow) -> int:
    number = row.count(_FORMAT_COLUMN.key) if _FORMAT_COLUMN.key in row.columns else 1
    if number > EXPORT_FORMAT:
        raise row.error(
            f"a newer qkdtui wrote this export (format {number}; this one reads up to "
            f"{EXPORT_FORMAT}); upgrade qkdtui"
        )
    if number < 1:
        raise row.error(f"{_FORMAT_COLUMN.key} must be at least 1")
    return number


def _edition_of(row: ExportRow) -> int:
    """The edition of the rules that the design was made under, and is checked by."""
    if _format_of(row) < 3:
        return 1
    if not row.text("edition") or not 1 <= row.count("edition") <= EDITION:
        raise row.error(f"edition must be from 1 to {EDITION}; a later one needs a newer qkdtui")
    return row.count("edition")


def _read(folder: Path) -> tuple[Inputs, Result, Design]:
    row = _summary_row(folder)
    inputs = _inputs(folder, row)
    design = _design(folder, row, inputs)
    ending = row.text("ending")
    if ending and ending not in get_args(Ending):
        raise row.error(f'ending "{ending}" is not one of {", ".join(get_args(Ending))}')
    versions = (entry.partition(" ") for entry in row.text("versions").split("; ") if entry)
    result = Result(
        design,
        bound=row.optional_number("bound"),
        worth_bound=None if design.worth is None else row.optional_number("worth_bound"),
        seconds=row.number("seconds"),
        processor_share=row.optional_number("processor_share"),
        ending=cast(Ending, ending) if ending else None,
        versions={name: version for name, _, version in versions},
    )
    return inputs, with_groups(result, inputs, folder / RESULT_TABLES["groups"].file), design


def _design(folder: Path, row: ExportRow, inputs: Inputs) -> Design:
    hops = HopReader(inputs.network, inputs.settings.model)
    labels = phase_labels(inputs) if inputs.settings.rollout else []
    earlier = folder / "earlier_routes.csv", folder / "earlier_hops.csv"
    named = inputs.names_kinds
    design = Design(
        design_reader.read_chains(folder / "chains.csv", hops, labels),
        design_reader.read_routes(folder / "routes.csv", folder / "hops.csv", hops, named),
        row.number("cost"),
        tuple(design_reader.read_routes(*earlier, hops, named, label) for label in labels[:-1]),
        headroom=row.optional_number("headroom"),
    )
    if not inputs.settings.has_budget:
        return design
    unserved = design_reader.read_unserved(folder / "unserved.csv", inputs)
    return replace(design, worth=row.number("served_worth"), unserved=unserved)


def _inputs(folder: Path, row: ExportRow) -> Inputs:
    settings, network = design_inputs.read_settings(row), design_inputs.read_network(folder)
    devices = read_devices(folder / "devices.toml") if settings.device else ()
    existing = design_inputs.read_in_place(folder, row, network)
    matrix = read_demands(folder / "demands.csv", network).demands
    # demands.csv holds the demands as they came out, already scaled.
    as_listed = replace(settings, uniform=None, among=(), scale=1.0)
    scenario = Scenario(network, matrix, as_listed, devices=devices, existing=existing)
    inputs = resolve(scenario, _edition_of(row))
    if settings.uniform and resolved_demands(network, None, settings, []).demands != inputs.demands:
        raise row.error("its uniform, among and scale do not give the demands of demands.csv")
    notices = _notices(folder / "notices.txt")
    return replace(
        inputs, settings=settings, notices=notices, earlier=design_inputs.read_earlier(folder)
    )


def _notices(file: Path) -> tuple[str, ...]:
    if not file.is_file() or not file.stat().st_size:
        return ()
    with naming(file):
        return tuple(inert(line) for line in decode(read_bytes(file), None, []).splitlines())


def _claim_faults(result: Result) -> Iterator[str]:
    bound, cost = result.bound, result.cost
    if bound is not None and cost is not None and bound > cost * (1 + TOLERANCE):
        yield f"summary.csv: the bound {plain(bound)} is above the cost {plain(cost)}"
    most, worth = result.worth_bound, result.served_worth
    if most is not None and worth is not None and worth > most * (1 + TOLERANCE):
        yield f"summary.csv: the worth_bound {plain(most)} is below the served_worth {plain(worth)}"


def _table_faults(folder: Path, inputs: Inputs, result: Result) -> Iterator[str]:
    yield from _claim_faults(result)
    yield from _headroom_faults(inputs, result.design)
    row, table = _summary_row(folder, complete=True), summary.summary_table(inputs, result)
    table = table.only(*(key for key in table.keys if key in row.columns))
    yield from differences(row.file, table.keys, table.rows, ())
    outcome, export_format = Outcome("", inputs, result), _format_of(row)
    for each in _exported(outcome, export_format):
        table, file = each.make(outcome).as_of(export_format), folder / each.file
        if not _holds(file, _csv(table)):
            key = [column for column in each.key if column in table.keys]
            tolerances = {column.key: column.tolerance for column in table.columns}
            yield from differences(file, table.keys, table.rows, key, tolerances)


def _headroom_faults(inputs: Inputs, design: Design | None) -> Iterator[str]:
    if design is None or design.headroom is None:
        return
    from qkdtui.solve.built.headroom import growth_range

    reached, bound = growth_range(inputs, design, lambda: False)
    if not reached * (1 - TOLERANCE) <= design.headroom <= bound * (1 + TOLERANCE):
        stated, found = plain(design.headroom), f"{min(max(design.headroom, reached), bound):.7g}"
        yield f"summary.csv: headroom is {stated}, but the rest of the design makes it {found}"


def _not_rerouted(folder: Path) -> set[tuple[str, str]]:
    """Returns the kind and the element of each failure that the export says it did not reach."""
    rows = read_rows(folder / RESULT_TABLES["failures"].file, ("kind", "element"))
    marked = (r for r in rows if "rerouting" in r.columns and r.text("rerouting") == NOT_REACHED)
    return {(row.text("kind"), row.text("element")) for row in marked}


def _holds(file: Path, text: str) -> bool:
    """Whether a file has exactly this text, which is far quicker to tell than cell by cell."""
    try:
        return file.is_file() and file.read_bytes() == text.encode("utf-8", "replace")
    except OSError:
        return False
