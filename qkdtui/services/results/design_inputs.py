"""The files of an export that hold what was there before its design.

Those are the plant with its demands and devices, the chains that were in place, and in the folder
`built_on` the design that it builds on. That folder has the files by which an export is built on.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from qkdtui.domain.demands import resolved_demands
from qkdtui.domain.design import Chains, Design, Route
from qkdtui.domain.earlier import as_handed_over, with_retired_hops
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing, Inputs
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.settings import RELEASE_1, Settings
from qkdtui.formats.design_folder import reader
from qkdtui.formats.design_folder.reader import HopReader
from qkdtui.formats.design_folder.rows import ExportRow, read_rows
from qkdtui.formats.devices import devices_toml, read_devices
from qkdtui.formats.read.reading import read_demands, read_saved_network
from qkdtui.formats.read.source import naming
from qkdtui.formats.write.csv_writer import csv_text, demands_csv, network_files
from qkdtui.reports.design import summary
from qkdtui.reports.design.chains import chains_table
from qkdtui.reports.design.routes import hops_table, routes_table

OF_EARLIER = ("settings.csv", "renamed.csv", "chains.csv", "routes.csv", "hops.csv")
"""The files of the folder `built_on`, besides its plant, demands and devices."""
_RENAMED = ("kind", "name", "name_now")


def input_files(inputs: Inputs) -> dict[str, str]:
    files = network_files(inputs.network, sort=True)
    files["demands.csv"] = demands_csv(inputs.network, _own_demands(inputs), sort=True)
    return files | ({"devices.toml": devices_toml(inputs.devices)} if inputs.devices else {})


def _own_demands(inputs: Inputs) -> DemandMatrix:
    """The demands, with N and T only where they are not the scenario's, so that flags apply."""
    usual = inputs.settings.paths, inputs.settings.tolerate
    demands = (
        d._replace(paths=None, tolerate=None) if (d.paths, d.tolerate) == usual else d
        for d in inputs.phased or inputs.demands
    )
    return DemandMatrix(tuple(demands), inputs.rate_unit)


def files_of_basis(inputs: Inputs) -> dict[str, str]:
    """Returns the files of the chains that were in place, and of the earlier design."""
    retired = (each.chains._replace(existing=each.number, new=0) for each in inputs.retired)
    files = {}
    for name, chains in ("installed.csv", inputs.installed), ("retired.csv", tuple(retired)):
        if chains:
            table = chains_table(with_retired_hops(inputs), Design(chains, (), 0.0))
            files[name] = csv_text(
                reader.INSTALLED_COLUMNS, table.only(*reader.INSTALLED_COLUMNS).rows
            )
    earlier = _earlier_files(inputs.earlier) if inputs.earlier else {}
    return files | {f"built_on/{name}": text for name, text in earlier.items()}


def _earlier_files(earlier: Existing) -> dict[str, str]:
    inputs, design = as_handed_over(earlier)
    cells = summary.setting_cells(inputs.settings)
    cells |= {"rate_unit": earlier.rate_unit, "cost_unit": earlier.cost_unit}
    renamed = [("site", *names) for names in sorted(earlier.renamed_sites.items())]
    renamed += [("link", *names) for names in sorted(earlier.renamed_links.items())]
    files = input_files(inputs) | {
        "settings.csv": csv_text(list(cells), [list(cells.values())]),
        "renamed.csv": csv_text(_RENAMED, renamed),
    }
    for name, make in ("chains", chains_table), ("routes", routes_table), ("hops", hops_table):
        table = make(inputs, design)
        files[f"{name}.csv"] = csv_text(table.keys, table.rows)
    return files


def read_settings(row: ExportRow) -> Settings:
    """A setting without a column has the default of release 1."""
    with naming(row.file):
        columns = summary.SETTING_COLUMNS.items()
        return RELEASE_1.changed({key: row.text(c) for key, c in columns if c in row.columns})


def read_network(folder: Path) -> Network:
    spans = folder / "spans.csv"
    return read_saved_network(
        folder / "links.csv", folder / "sites.csv", spans if spans.exists() else None
    )


def read_in_place(folder: Path, row: ExportRow, network: Network) -> Existing | None:
    """Returns the installed and the retired chains together. Resolving tells them apart again."""
    hops, chains = HopReader(network, row.text("model")), list[Chains]()
    for name in "installed.csv", "retired.csv":
        hops.takes_retired = name == "retired.csv"
        chains += reader.read_installed(folder / name, hops) if (folder / name).exists() else ()
    # Even with no chains, an earlier design says that the links' own counts are accounted for.
    if not chains and not (folder / "built_on/settings.csv").exists():
        return None
    return Existing(network, tuple(chains), *_units(row), hops.longer_hops, same_ids=True)


def read_earlier(export: Path) -> Existing | None:
    folder = export / "built_on"
    if not (folder / "settings.csv").exists():
        return None
    row = next(read_rows(folder / "settings.csv", ("model", "rate_unit", "cost_unit")), None)
    if row is None:
        raise InputError("has no row below its header", file=str(folder / "settings.csv"))
    renamed: dict[str, dict[str, str]] = {"site": {}, "link": {}}
    for entry in read_rows(folder / "renamed.csv", _RENAMED):
        kind, name, name_now = map(entry.text, _RENAMED)
        if kind not in renamed:
            raise entry.error(f'kind must be site or link, not "{kind}"')
        renamed[kind][name] = name_now
    built = read_built(folder, row)
    return replace(built, renamed_sites=renamed["site"], renamed_links=renamed["link"])


def read_built(folder: Path, row: ExportRow) -> Existing:
    """Returns all the chains of a design, and those of its routes that they can carry.

    Users may correct chains.csv to what was really built, and so its routes need not hold.
    """
    network, settings, devices = read_network(folder), read_settings(row), folder / "devices.toml"
    hops = HopReader(network, settings.model)
    chains = reader.read_chains(folder / "chains.csv", hops)
    built = Existing(
        network, chains, *_units(row), hops.longer_hops,
        read_devices(devices) if devices.is_file() else (), settings=settings,
    )  # fmt: skip
    with suppress(InputError):
        matrix = read_demands(folder / "demands.csv", network).demands
        as_listed = replace(settings, uniform=None, among=(), scale=1.0)
        built = replace(built, demands=resolved_demands(network, matrix, as_listed, []).demands)
        inputs, _ = as_handed_over(built)
        files = folder / "routes.csv", folder / "hops.csv"
        routes = reader.read_routes(*files, hops, inputs.names_kinds)
        built = replace(built, routes=tuple(_on_chains(inputs, chains, routes)))
    return built


def _on_chains(
    inputs: Inputs, chains: tuple[Chains, ...], routes: tuple[Route, ...]
) -> Iterator[Route]:
    """Yields the routes whose every path leads to its target over these chains."""
    onward: dict[tuple[object, ...], int] = {}
    for each in (each for each in chains if each.total):
        hop, name = inputs.hop[each.hop], each.kind.name if inputs.names_kinds else None
        start, end = (hop.a, hop.b) if each.forward else (hop.b, hop.a)
        onward[start, hop.id, name] = end
        if inputs.settings.model == "shared":
            onward[end, hop.id, name] = start
    for route in routes:
        ends = set()
        for path in route.paths:
            here: int | None = route.source
            for number, hop_id in enumerate(path.hops):
                here = onward.get((here, hop_id, path.kinds[number] if path.kinds else None))
            ends.add(here if path.rate > 0 else None)
        if ends == {route.target} and route.granted.paths > route.granted.tolerate:
            yield route


def _units(row: ExportRow) -> tuple[str | None, str]:
    return row.text("rate_unit") or None, row.text("cost_unit")
