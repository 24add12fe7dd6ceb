"""Networks and designs in the formats of other tools. A path's suffix says which."""

from pathlib import Path

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.result import Result
from qkdtui.formats.write.atomic import write_file, write_folder
from qkdtui.formats.write.csv_writer import demands_csv, network_files
from qkdtui.formats.write.graph_writers import geojson_text, graphml_text
from qkdtui.services.results.designs import export_design

_WRITERS = {".graphml": graphml_text, ".geojson": geojson_text}
_NO_FOLDERS = (".csv", ".tsv", ".json", ".xml", ".gml", ".kml", ".xlsx", ".xls", ".html", ".txt")


def write_network(network: Network, demands: DemandMatrix | None, path: Path, force: bool) -> None:
    """As GraphML or GeoJSON, or else as a folder of CSV files, which holds the demands too."""
    if not _wrote_graph(network, None, path, force):
        files = network_files(network)
        if demands is not None:
            files["demands.csv"] = demands_csv(network, demands)
        write_folder(path, files, force=force, ours=("spans.csv",))


def write_design(inputs: Inputs, result: Result, path: Path, force: bool) -> None:
    """As GraphML or GeoJSON, or else as the folder of CSV files that `check` reads."""
    if result.design is None or not _wrote_graph(inputs.network, result.design, path, force):
        export_design(inputs, result, path, force)


def _wrote_graph(network: Network, design: Design | None, path: Path, force: bool) -> bool:
    suffix = path.suffix.lower()
    if suffix in _NO_FOLDERS:
        cause = "name a folder for the CSV files, or a file that ends in .graphml or .geojson"
        raise InputError(cause, file=str(path))
    if suffix in _WRITERS:
        write_file(path, _WRITERS[suffix](network, design), force=force)
    return suffix in _WRITERS
