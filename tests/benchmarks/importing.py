"""`qkdtui import` of 1,000 sites with 100,000 demands, and with ten times as many.

    python -m tests.benchmarks.importing

Each figure is the processor time of whole commands, start-up included. The peer is
`sqlite-utils insert --csv`, which puts the same rows into SQLite and checks none of them.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from qkdtui.domain.generators import random_network
from qkdtui.formats.write.csv_writer import csv_text, network_files

SITES = 1000
PLANT = random_network(SITES, degree=10)


def seconds(folder, *command):
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start, home = spent(), os.environ | {"QKDTUI_HOME": str(folder)}
    run = [sys.executable, "-m", *command]
    subprocess.run(run, cwd=folder, env=home, check=True, capture_output=True)
    return spent() - start


def write_files(folder, count):
    """Returns, for each format, the files to import in turn."""
    draw, names = random.Random(0), [site.name for site in PLANT.sites]
    pairs = draw.sample([(s, t) for s in names for t in names if s != t], count)
    rows = [(s, t, round(draw.uniform(0.1, 50), 2)) for s, t in pairs]
    by_source = {name: {} for name in names}
    for source, target, rate in rows:
        by_source[source][target] = rate
    edges = [{"source": names[k.a - 1], "target": names[k.b - 1], "km": k.km} for k in PLANT.links]
    matrix = ([name, *map(row.get, names)] for name, row in by_source.items())
    graph = {"nodes": [{"id": name} for name in names], "edges": edges}
    files = {
        "links.csv": network_files(PLANT)["links.csv"],
        "list.csv": csv_text(("source", "target", "rate"), rows),
        "matrix.csv": csv_text(("rate", *names), matrix),
        "graph.json": json.dumps(graph | {"graph": {"demands": by_source}}),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return {
        "links and a list": ("links.csv", "list.csv"),
        "links and a matrix": ("links.csv", "matrix.csv"),
        "node-link JSON": ("graph.json",),
    }


def measure(count):
    with tempfile.TemporaryDirectory() as name:
        folder, taken = Path(name), {}
        for number, (label, files) in enumerate(write_files(folder, count).items()):
            seconds(folder, "qkdtui", "project", "create", f"p{number}")
            taken[label] = sum(seconds(folder, "qkdtui", "import", f"p{number}", f) for f in files)
        taken["peer: sqlite-utils"] = sum(
            seconds(folder, "sqlite_utils", "insert", "peer.db", file[:-4], file, "--csv")
            for file in ("links.csv", "list.csv")
        )
    return taken


if __name__ == "__main__":
    small, large = measure(100_000), measure(SITES * (SITES - 1))
    print(f"{'demands':<22}{'100,000':>9}{'999,000':>9}{'ratio':>7}")
    for label, first in small.items():
        print(f"{label:<22}{first:>8.2f}s{large[label]:>8.2f}s{large[label] / first:>7.1f}")
