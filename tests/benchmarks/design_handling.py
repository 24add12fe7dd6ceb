"""Resolving, checking and exporting a design for all pairs of a grid of sites, 20 wide.

    python -m tests.benchmarks.design_handling [SITES]

Each step is shown beside a peer from the same run: networkx walking every path once, and Python's
csv module writing and reading the exported rows.
"""

import csv
import io
import sys
import tempfile
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path as Folder

import networkx as nx

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.numbers import ceiling
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.domain.settings import RELEASE_1
from qkdtui.services.results.designs import check_design, export_design
from tests import support


def timed(label, work):
    start = time.process_time()
    value = work()
    print(f"{label:<32}{time.process_time() - start:8.2f} s", flush=True)
    return value


def shortest_path_design(inputs, graph, paths):
    loads, routes, one = Counter(), [], Protection(1, 0)
    for source, target, rate, *_ in inputs.demands:
        steps = [(graph[a][b]["link"], a) for a, b in pairwise(paths[source][target])]
        for link, start in steps:
            loads[link.id, start == link.a] += rate
        path = Path(tuple(link.id for link, _ in steps), rate)
        routes.append(Route(source, target, rate, Terms(*one), one, (path,)))
    chains = tuple(
        Chains(*arc, (kind := inputs.kinds[arc[0]][0]), 0, ceiling(load / kind.rate))
        for arc, load in loads.items()
    )
    return Design(chains, tuple(routes), sum(c.new * c.kind.price for c in chains))


def main(sites):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(sites // 20, 20))
    network = support.network(*((f"S{a}", f"S{b}", {"km": 150.0}) for a, b in grid.edges))
    inputs = timed("resolve", lambda: resolve(Scenario(network, settings=RELEASE_1)))
    graph = nx.Graph((link.a, link.b, {"link": link}) for link in network.links)
    paths = dict(nx.all_pairs_shortest_path(graph))
    design = shortest_path_design(inputs, graph, paths)
    print(f"{len(design.routes):,} routes")
    assert timed("checker", lambda: faults(inputs, design)) == []
    every = [paths[demand.source][demand.target] for demand in inputs.demands]
    timed("  peer: nx.is_simple_path", lambda: all(nx.is_simple_path(graph, p) for p in every))
    with tempfile.TemporaryDirectory() as name:
        folder = Folder(name)
        timed("export", lambda: export_design(inputs, Result(design), folder))
        assert timed("check DIR", lambda: check_design(folder)) == []
        texts = [file.read_text() for file in folder.glob("*.csv")]
    rows = timed(
        "  peer: csv.reader", lambda: [r for t in texts for r in csv.reader(io.StringIO(t))]
    )
    timed("  peer: csv.writer", lambda: csv.writer(io.StringIO()).writerows(rows))
    print(f"{len(rows):,} rows, {sum(map(len, texts)) / 2**20:.0f} MiB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
