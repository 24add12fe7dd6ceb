"""Every format that a design or a network is written in, defined once.

The commands, the TUI and the Python API offer what `FORMATS` lists. The TUI's first screen imports
this module, so each writer imports what it needs when it is called.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.text import did_you_mean
from qkdtui.formats.write.atomic import check_free, write_file, write_folder
from qkdtui.formats.write.csv_writer import demands_csv, network_files
from qkdtui.formats.write.design_attributes import DesignAttributes
from qkdtui.formats.write.graph_writers import geojson_text, graphml_text
from qkdtui.formats.write.ownership import FolderKind, in_network, is_ours
from qkdtui.reports.outcome import Outcome

FileContent = str | bytes | dict[str, str]
"""The content of a file, or of a folder's files by name."""

_NO_FOLDERS = (".csv", ".tsv", ".json", ".xml", ".gml", ".kml", ".xlsx", ".xls", ".html", ".txt")
_NETWORK_FOLDER = FolderKind(("links.csv", "sites.csv", "spans.csv"), in_network)
_NODE_FOLDER = FolderKind(
    (f"qkdn-*-{'[0-9a-f]' * 8}.json", "changed_nodes.csv"), lambda _, file: is_ours(file)
)


@dataclass(frozen=True)
class ExportFormat:
    name: str
    """For `--to`."""
    label: str
    about: str
    suffix: str
    """A path with this suffix chooses it. Empty for a folder."""
    design: Callable[[Outcome], FileContent] | None
    """None for the CSV files, which `export_design` writes."""
    network: Callable[[Network, DemandMatrix | None], FileContent] | None = None
    """None where the format needs a design."""
    folder: FolderKind | None = None

    @property
    def ending(self) -> str:
        """The end of a suggested name, so that two formats of one design do not share a folder."""
        return self.suffix or ("" if self.name == "csv" else f"-{self.name}")


def _workbook(outcome: Outcome) -> FileContent:
    from qkdtui.formats.write.workbook import OutputSheet, workbook_bytes
    from qkdtui.reports.design.sheets import workbook_sheets

    return workbook_bytes(
        [
            OutputSheet(
                t.title, [c.heading for c in t.columns], [c.kind for c in t.columns], t.rows
            )
            for t in workbook_sheets(outcome)
        ]
    )


def _node_files(outcome: Outcome) -> FileContent:
    from qkdtui.formats.write.etsi_015 import node_folder

    return node_folder(outcome.inputs, _design(outcome))


def _attributes(outcome: Outcome) -> DesignAttributes:
    return DesignAttributes(outcome.inputs, _design(outcome))


def _design(outcome: Outcome) -> Design:
    if outcome.result.design is None:
        raise InputError(f"there is no design to export: {outcome.result.reason}")
    return outcome.result.design


def _network_folder(network: Network, demands: DemandMatrix | None) -> FileContent:
    files = network_files(network)
    return files if demands is None else files | {"demands.csv": demands_csv(network, demands)}


# fmt: off
_ALL = (
    ExportFormat(
        "csv", "CSV", "a folder of tables that qkdtui reads back", "",
        None, _network_folder, _NETWORK_FOLDER),
    ExportFormat(
        "xlsx", "Workbook", "the order, boxes, spans and routes, for Excel", ".xlsx", _workbook),
    ExportFormat(
        "etsi-015", "ETSI GS QKD 015", "a folder of node files for a controller", "",
        _node_files, folder=_NODE_FOLDER),
    ExportFormat(
        "graphml", "GraphML", "for networkx, Gephi and yEd", ".graphml",
        lambda outcome: graphml_text(outcome.inputs.network, _attributes(outcome)),
        lambda network, _: graphml_text(network)),
    ExportFormat(
        "geojson", "GeoJSON", "for a GIS; needs the sites' positions", ".geojson",
        lambda outcome: geojson_text(outcome.inputs.network, _attributes(outcome)),
        lambda network, _: geojson_text(network)),
)
# fmt: on

FORMATS = {each.name: each for each in _ALL}
NETWORK_FORMATS = {name: each for name, each in FORMATS.items() if each.network}


def write_network(
    network: Network, demands: DemandMatrix | None, path: Path, force: bool, to: str | None = None
) -> None:
    """Writes a network in a format. Only a folder of CSV files holds the demands too."""
    chosen = _format(path, to, NETWORK_FORMATS)
    assert chosen.network is not None
    _write(path, chosen.network(network, demands), force, chosen.folder)


def write_outcome(outcome: Outcome, path: Path, force: bool, to: str | None = None) -> None:
    chosen = _format(path, to, FORMATS)
    _design(outcome)
    if chosen.design is None:
        from qkdtui.services.results.designs import export_design

        export_design(outcome.inputs, outcome.result, path, force)
    else:
        check_free(path, force=force, folder=chosen.folder)
        _write(path, chosen.design(outcome), force, chosen.folder)


def _format(path: Path, to: str | None, offered: dict[str, ExportFormat]) -> ExportFormat:
    """The format that is named, else that of the path's suffix, else the folder of CSV files."""
    suffix = path.suffix.lower()
    by_suffix = {each.suffix: each for each in FORMATS.values() if each.suffix}
    if to is not None and to not in FORMATS:
        raise InputError(f'unknown format "{to}"{did_you_mean(to, FORMATS)}', place="--to")
    chosen = FORMATS[to] if to else by_suffix.get(suffix, FORMATS["csv"])
    if chosen.name not in offered:
        cause = f"{chosen.label} is written from a design; solve the network first"
        raise InputError(cause, file=str(path))
    if suffix != chosen.suffix and (suffix in _NO_FOLDERS or suffix in by_suffix):
        suffixes = " or ".join(each.suffix for each in offered.values() if each.suffix)
        cause = f"name a folder for the CSV files, or a file that ends in {suffixes}"
        wanted = f"a file that ends in {chosen.suffix}" if chosen.suffix else "a folder"
        raise InputError(f"name {wanted} for --to {to}" if to else cause, file=str(path))
    return chosen


def _write(path: Path, content: FileContent, force: bool, folder: FolderKind | None) -> None:
    if isinstance(content, dict):
        assert folder is not None
        write_folder(path, content, folder, force=force)
    else:
        write_file(path, content, force=force)
