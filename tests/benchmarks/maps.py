"""`qkdtui import` of a map drawn in 50,000 pieces, in ten times as many, and with 2,500 manholes.

    python -m tests.benchmarks.maps [pieces | passive]

Each figure is the processor time of a whole command, start-up included. The pieces are about
300 m long, shuffled, jittered and overrunning. The peer reads the same file with GDAL and nodes
its lines with GEOS, which splits them where they cross but closes no gap and makes no network.

The maps with manholes have 40 sites, on a coarse mesh with few junctions and on a fine one with
many. Their first design is timed by the clock, from the start of `qkdtui solve`, which also reads
the map again.
"""

import math
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from subprocess import DEVNULL, PIPE

from qkdtui.formats.read.reading import read_file
from tests.benchmarks.importing import seconds
from tests.formats.reading.drawn import Plant, geojson, mismatches, placemarks

PIECE_KM, SPACING_KM = 0.3, 20
SCENARIOS = {
    "with no device": ("--uniform", "1"),
    "with a device": ("--uniform", "0.1 kb/s", "--device", "long-haul"),
}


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
        figures["peer, s"] = seconds(
            Path.cwd(), "tests.benchmarks.maps", "peer", folder / "map.geojson"
        )
        figures["links off by 2%"] = len(mismatches(plant, read_file(file).network))
    return figures


def measure_passive(side):
    """The map is 240 km across, and `side` is the number of its mesh's rows."""
    plant = Plant(0, side, 240 / side, latitude=40)
    rooms = plant.chance.sample(plant.points(), 40)
    others = [(*p[:2], p[2] | {"type": "manhole"}) for p in plant.points() if p not in rooms]
    passive = others + plant.passive_points(2500 - len(others))
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), Path(name, "map.geojson")
        file.write_text(geojson(*rooms, *passive, *plant.pieces(2, 0.01, 0.03)))
        network = read_file(file).network
        figures = {"sites": len(network.rooms), "junctions": len(network.sites) - 40}
        seconds(folder, "qkdtui", "project", "create", "p")
        figures["import, s"] = seconds(folder, "qkdtui", "import", "p", file)
        for label, flags in SCENARIOS.items():
            figures[f"first design {label}, s"] = first_design(file, flags)
    return figures


def first_design(file, flags):
    command = [
        sys.executable,
        "-m",
        "qkdtui",
        "solve",
        file,
        *flags,
        "--time-limit=10",
        "--log",
    ]
    began = time.monotonic()
    with subprocess.Popen(command, text=True, stdout=DEVNULL, stderr=PIPE) as run:
        seen = [time.monotonic() - began for line in run.stderr if re.match(r"cost +\d", line)]
    return min(seen, default=math.inf)


def show(first, second, *, with_ratio):
    for label, figure in first.items():
        ratio = f"{second[label] / figure:>7.1f}" if figure and with_ratio else ""
        print(f"{label:<32}{round(figure, 1):>10,}{round(second[label], 1):>10,}{ratio}")


def peer(file):
    import pyogrio.raw
    import shapely

    shapes = shapely.from_wkb(pyogrio.raw.read(file)[2])
    shapely.line_merge(shapely.union_all(shapes[shapely.get_type_id(shapes) == 1]))


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["pieces", "passive"]
    if wanted[0] == "peer":
        peer(wanted[1])
    if "pieces" in wanted:
        show(measure(50_000), measure(500_000), with_ratio=True)
    if "passive" in wanted:
        show(measure_passive(8), measure_passive(30), with_ratio=False)
