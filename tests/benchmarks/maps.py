"""`qkdtui import` of a map drawn in 50,000 pieces, and in ten times as many.

    python -m tests.benchmarks.maps

Each figure is the processor time of a whole command, start-up included. The pieces are about
300 m long, shuffled, jittered and overrunning. The peer reads the same file with GDAL and nodes
its lines with GEOS, which splits them where they cross but closes no gap and makes no network.
"""

import math
import sys
import tempfile
from pathlib import Path

from qkdtui.formats.read.reading import read_file
from tests.benchmarks.importing import seconds
from tests.formats.reading.drawn import Plant, geojson, mismatches, placemarks

PIECE_KM, SPACING_KM = 0.3, 20


def kml(*features):
    body = placemarks(*features)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def measure(count):
    """The pieces and links of the map, how many links came back wrong, and the times."""
    side = math.ceil(math.sqrt(count * PIECE_KM / SPACING_KM / 1.5))
    plant = Plant(0, side, SPACING_KM, latitude=40)
    pieces = plant.pieces(PIECE_KM, jitter_km=0.01, overrun_km=0.03)
    figures = {"pieces": len(pieces), "links": len(plant.links)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for write in (geojson, kml):
            file = folder / f"map.{write.__name__}"
            file.write_text(write(*plant.points(), *pieces))
            seconds(folder, "qkdtui", "project", "create", write.__name__)
            figures[f"{write.__name__}, s"] = seconds(
                folder, "qkdtui", "import", write.__name__, file
            )
        figures["peer, s"] = seconds(Path.cwd(), "tests.benchmarks.maps", folder / "map.geojson")
        figures["links off by 2%"] = len(mismatches(plant, read_file(file).network))
    return figures


def peer(file):
    import pyogrio.raw
    import shapely

    shapes = shapely.from_wkb(pyogrio.raw.read(file)[2])
    shapely.line_merge(shapely.union_all(shapes[shapely.get_type_id(shapes) == 1]))


if __name__ == "__main__" and sys.argv[1:]:
    peer(sys.argv[1])
elif __name__ == "__main__":
    small, large = measure(50_000), measure(500_000)
    for label, first in small.items():
        ratio = f"{large[label] / first:>7.1f}" if first else ""
        print(f"{label:<18}{round(first, 1):>10,}{round(large[label], 1):>10,}{ratio}")
