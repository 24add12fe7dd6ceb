"""What the solver benchmark solves, and what `auto` is expected to reach on each."""

import random
from dataclasses import dataclass, field
from pathlib import Path

from qkdtui.domain.generators import hub_demands, random_network
from qkdtui.domain.numbers import Rate
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site
from qkdtui.formats.write.csv_writer import demands_csv, network_files
from tests.support import SHARED

GROUPS = ("targets", "devices", "random", "uneven", "real")
"""What runs by default. The solver is tuned on the first two only."""


@dataclass(frozen=True)
class Target:
    cost: float | None = None
    gap: float | None = None
    seconds: float | None = None
    first_design: float | None = None
    mib: float | None = None


@dataclass(frozen=True)
class Instance:
    name: str
    group: str
    network: Path | Network
    settings: dict
    target: Target = field(default_factory=Target)
    demands: DemandMatrix | None = None
    time_limit: float = 60
    with_peers: bool = True

    @property
    def present(self):
        return isinstance(self.network, Network) or self.network.is_file()

    def files(self, folder):
        """The paths of its links, and of its demands or None."""
        if isinstance(self.network, Path):
            return self.network, None
        links, demands = folder / f"{self.name}.csv", folder / f"{self.name}-demands.csv"
        links.write_text(network_files(self.network)["links.csv"])
        if self.demands is None:
            return links, None
        demands.write_text(demands_csv(self.network, self.demands))
        return links, demands


def ring_with_chords(sites, seed):
    """Three links a site, of 50 to 350 km. Unlike the paper's draws, it always allows N = 2."""
    draw = random.Random(seed).random
    pairs = {(site, site + 1) for site in range(1, sites)} | {(1, sites)}
    while len(pairs) < 1.5 * sites:
        a, b = sorted(1 + int(draw() * sites) for _ in range(2))
        if a != b:
            pairs.add((a, b))
    return Network(
        tuple(Site(site, f"S{site}") for site in range(1, sites + 1)),
        tuple(
            Link(number, f"S{a}-S{b}", a, b, round(50 + 300 * draw(), 1))
            for number, (a, b) in enumerate(sorted(pairs), 1)
        ),
    )


def wide_demands(network, seed):
    """Every ordered pair, log-uniform from a ten-thousandth of a chain to a hundred chains."""
    draw, ids = random.Random(seed).random, list(network.site)
    return DemandMatrix(
        tuple(Demand(s, t, 10 ** (6 * draw() - 3)) for s in ids for t in ids if s != t)
    )


def _targets():
    for network, model, paths, cost, gap, seconds in [
        ("dt14", "forced", 1, 131, 0, 15),
        ("dt14", "forced", 2, 169, 0.02, None),
        ("dt14", "free", 1, 122, 0, None),
        ("dt14", "free", 2, 160, 0.032, None),
        ("dt14", "shared", 1, 122, 0, 10),
        ("dt14", "shared", 2, 155, 0, None),
        ("tid30", "forced", 1, 645, 0.01, None),
        ("tid30", "forced", 2, 750, 0.025, None),
        ("tid30", "free", 1, 634, 0.01, None),
        ("tid30", "free", 2, 742, 0.02, None),
        ("tid30", "shared", 1, 629, 0.005, None),
        ("tid30", "shared", 2, 733, 0.01, None),
    ]:
        yield Instance(
            f"{network}-{model}-{paths}",
            "targets",
            SHARED / "networks" / f"{network}.csv",
            _uniform(model, paths),
            Target(cost, gap, seconds, first_design=3),
        )


def _devices():
    # A tenth of what a chain of 80 km spans yields, as the paper's demands are.
    settings = {"paths": 2, "disjoint": "site", "device": "long-haul", "uniform": "6 kb/s"}
    for name, change in [
        ("fixed", {}),
        ("free", {"placement": "free"}),
        ("light", {"uniform": "1 kb/s"}),  # few chains a link, so rounding is much of the cost
    ]:
        yield Instance(
            f"tid30-device-{name}",
            "devices",
            SHARED / "networks" / "tid30.csv",
            settings | change,
            Target(gap=0.05, first_design=5),
        )


def _random():
    yield Instance("random6-free-2", "random", ring_with_chords(6, 6), _uniform("free", 2))
    yield Instance("random10-forced-1", "random", random_network(10, 10), _uniform("forced", 1))
    yield Instance("random20-free-2", "random", ring_with_chords(20, 20), _uniform("free", 2))
    yield Instance("random50-shared-1", "random", random_network(50, 50), _uniform("shared", 1))
    yield Instance(
        "random100-forced-2",
        "random",
        ring_with_chords(100, 100),
        _uniform("forced", 2),
        Target(gap=0.02, first_design=15, mib=2048),
    )
    yield Instance(
        "random300-forced-2",
        "huge",
        ring_with_chords(300, 300),
        _uniform("forced", 2),
        Target(gap=1, mib=8192),
        time_limit=300,
        with_peers=False,
    )


def _uneven():
    plant, settings = ring_with_chords(25, 25), {"model": "shared", "paths": 2, "disjoint": "site"}
    yield Instance("wide25-shared-2", "uneven", plant, settings, demands=wide_demands(plant, 25))
    plant = ring_with_chords(40, 40)
    demands = hub_demands(plant, Rate(3.0), ["S1", "S20"])
    yield Instance("hubs40-forced-2", "uneven", plant, {"paths": 2}, demands=demands)


def _real():
    for name, file, model, paths in [
        ("nsf14", "nsf_network.txt", "forced", 2),
        ("europe27", "europe_network.txt", "free", 1),
        ("us60", "USB6014.txt", "shared", 2),
    ]:
        path = SHARED / "inputs" / "edge-lists" / file
        settings = _uniform(model, paths) | {"short": "reduce"}
        yield Instance(f"{name}-{model}-{paths}", "real", path, settings)


def _uniform(model, paths):
    return {"model": model, "paths": paths, "uniform": 1}


def instances():
    return [*_targets(), *_devices(), *_random(), *_uneven(), *_real()]
