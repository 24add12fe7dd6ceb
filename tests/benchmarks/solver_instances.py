"""What the solver benchmark solves, and what `auto` is expected to reach on each."""

import csv
from dataclasses import dataclass, field, replace
from pathlib import Path

from qkdtui.domain.generators import hub_demands, random_network
from qkdtui.domain.numbers import Rate
from qkdtui.domain.plant import DemandMatrix, Link, Network, Site
from qkdtui.formats.shipped import shipped
from qkdtui.formats.write.csv_writer import demands_csv, network_files
from tests.benchmarks.plants import (
    PROGRAMME,
    PROGRAMME_DEVICES,
    grid,
    programme,
    ring_with_chords,
    town,
    wide_demands,
    with_key_sites,
    with_models,
)
from tests.support import SHARED

GROUPS = (
    "paper", "devices", "sparse", "random", "uneven", "real", "records", "easy", "purchase",
    "trust", "money", "meeting", "customers",
)  # fmt: skip
"""What runs by default."""

QUICK = (
    "dt14-forced-1", "dt14-free-1", "tid30-shared-1", "tid30-device-light", "sparse12a-free-2",
    "models20-shared-1", "grid1024-shared-2", "town50-10-keys",
)  # fmt: skip
"""One of each kind, for daily use. None needs the reference files."""


@dataclass(frozen=True)
class Target:
    cost: float | None = None
    gap: float | None = None
    seconds: float | None = None
    first_design: float | None = None
    mib: float | None = None
    worth_gap: float | None = None


@dataclass(frozen=True)
class Instance:
    name: str
    group: str
    network: Path | Network
    settings: dict
    target: Target = field(default_factory=Target)
    demands: Path | DemandMatrix | None = None
    reading: dict = field(default_factory=dict)
    """Options for reading its files."""
    record: float | None = None
    """The cheapest design that others have published."""
    time_limit: float = 60
    peers: tuple[str, ...] = ("paper", "highs")
    devices: tuple[Path, ...] = ()

    @property
    def present(self):
        return isinstance(self.network, Network) or self.network.is_file()

    def files(self, folder):
        """The paths of its links and of its demands or None, and the options for reading them."""
        if isinstance(self.network, Path):
            return self.network, self.demands, self.reading
        links, demands = folder / f"{self.name}.csv", folder / f"{self.name}-demands.csv"
        tables, reading = network_files(self.network), self.reading
        links.write_text(tables["links.csv"])
        if any(site.site_cost for site in self.network.sites):
            (sites := folder / f"{self.name}-sites.csv").write_text(tables["sites.csv"])
            reading = reading | {"sites": str(sites)}
        if self.demands is None:
            return links, None, reading
        demands.write_text(demands_csv(self.network, self.demands))
        return links, demands, reading


def _example(network):
    return next(shipped("projects").glob(f"*/networks/{network}/links.csv"))


def _paper():
    for network, model, paths, cost, gap, seconds in [
        ("dt14", "forced", 1, 131, 0, 15),
        ("dt14", "forced", 2, 167, 0, 20),
        ("dt14", "free", 1, 122, 0, 15),
        ("dt14", "free", 2, 158, 0, None),
        ("dt14", "shared", 1, 122, 0, 10),
        ("dt14", "shared", 2, 155, 0, 10),
        ("tid30", "forced", 1, 641, 0, None),
        ("tid30", "forced", 2, 744, 0.01, None),
        ("tid30", "free", 1, 630, 0, None),
        ("tid30", "free", 2, 739, 0.013, None),
        ("tid30", "shared", 1, 629, 0, 15),
        ("tid30", "shared", 2, 732, 0.005, None),
    ]:
        name, target = f"{network}-{model}-{paths}", Target(cost, gap, seconds, first_design=3)
        yield Instance(name, "paper", _example(network), _uniform(model, paths), target)


def _devices():
    # A tenth of what a chain of 80 km spans yields, as the paper's demands are.
    settings = {"paths": 2, "disjoint": "site", "device": "long-haul", "uniform": "6 kb/s"}
    for name, change, gap in [
        ("fixed", {}, 0.04),
        ("free", {"placement": "free"}, 0.04),
        ("light", {"uniform": "1 kb/s"}, 0.05),  # few chains a link, so rounding decides the cost
    ]:
        name, target = f"tid30-device-{name}", Target(gap=gap, first_design=5)
        yield Instance(name, "devices", _example("tid30"), settings | change, target)


def _sparse():
    """Each link needs only a chain or two."""
    for name, sites, rate in [("12a", 12, 0.05), ("12b", 12, 0.25), ("13", 13, 0.12)]:
        plant, settings = ring_with_chords(sites, int(100 * rate)), _uniform("free", 2, rate)
        yield Instance(f"sparse{name}-free-2", "sparse", plant, settings, Target(gap=0.08))
    yield Instance(
        "tid30-sparse-shared-2", "sparse", _example("tid30"), _uniform("shared", 2, 0.05)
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
        peers=(),
    )


def _uneven():
    plant, settings = ring_with_chords(25, 25), {"model": "shared", "paths": 2, "disjoint": "site"}
    yield Instance("wide25-shared-2", "uneven", plant, settings, demands=wide_demands(plant, 25))
    plant = ring_with_chords(40, 40)
    demands = hub_demands(plant, Rate(3.0), ["S1", "S20"])
    yield Instance("hubs40-forced-2", "uneven", plant, {"paths": 2}, demands=demands)
    plant = with_models(ring_with_chords(20, 21), [(2, 10), (3, 25), (5, 60), (8, 150), (12, 400)])
    yield Instance("models20-shared-1", "uneven", plant, _uniform("shared", 1))


def _real():
    for name, file, model, paths in [
        ("nsf14", "nsf_network.txt", "forced", 2),
        ("europe27", "europe_network.txt", "free", 1),
        ("us60", "USB6014.txt", "shared", 2),
    ]:
        path = SHARED / "inputs" / "edge-lists" / file
        settings = _uniform(model, paths) | {"short": "reduce"}
        yield Instance(f"{name}-{model}-{paths}", "real", path, settings)
    for name, file, scale, gap in [
        ("eon18", "net2plan/eon_N18_E66_withTraffic.n2p", 0.2, 0.02),
        ("geant22", "topohub/geant.json", 0.00015, 0.03),
    ]:
        settings, path = {"model": "free", "paths": 2, "scale": scale}, SHARED / "inputs" / file
        yield Instance(f"{name}-free-2", "real", path, settings, Target(gap=gap))


def _records():
    """SNDlib's network loading problems, with the best designs that MIPLIB lists."""
    for name, record, above, gap in [
        ("germany50-uum", 628_490, 0.002, 0.01),
        ("dfn-gwin-uum", 36_352, 0, 0.04),
        ("ta1-uum", 7_518_328.2, 0.02, 0.1),
    ]:
        folder, target = SHARED / "networks" / name, Target(record * (1 + above), gap)
        yield Instance(
            name, "records", folder / "links.csv",
            {"model": "shared", "pair_price": 0, "km_price": 1000}, target,
            folder / "demands.csv", {"reverse_rows": "parallel"}, record,
        )  # fmt: skip


def _easy():
    proven, folder = Target(gap=0, seconds=10), SHARED / "faults" / "free-weak"
    settings = {"model": "free", "paths": 2, "short": "reduce", "chain_rate": 0.003}
    yield Instance(
        "weak12-free-2", "easy", folder / "links.csv", settings | {"fibre_db_km": 0.25}, proven,
        folder / "demands.csv",
        {"sites": str(folder / "sites.csv"), "decimal": "point", "length_unit": "km"},
    )  # fmt: skip
    settings = _uniform("shared", 2) | {"disjoint": "site", "among": "S100,S900"}
    yield Instance("grid1024-shared-2", "easy", grid(32, 32), settings, proven)
    for side in 32, 64, 100:
        middle = side * side // 2 + side // 2
        settings = _uniform("shared", 2, 25) | {"among": f"S1,S{side},S{middle}"}
        yield Instance(
            f"grid{side**2}-three", "memory", grid(side, side), settings,
            time_limit=20, peers=(),
        )  # fmt: skip


_PROTECTED = {"model": "shared", "paths": 2, "disjoint": "site"}
_NATIONAL = _PROTECTED | {
    "device": "vendA,vendB", "tolerate": 1, "placement": "free", "margin_db": 2,
    "site_price": 150_000, "km_price": 2000,
}  # fmt: skip


def _in_folder(name, group, folder, settings, target, demands="demands.csv"):
    folder, target = SHARED / "networks" / folder, Target(**target, first_design=5, mib=2048)
    tables = {table: folder / f"{table}.csv" for table in ("sites", "spans")}
    return Instance(
        name, group, folder / "links.csv", settings, target, folder / demands,
        {table: str(path) for table, path in tables.items() if path.exists()},
        peers=("highs",), devices=tuple(folder.glob("*.toml")),
    )  # fmt: skip


def _national_as_a_city():
    with (SHARED / "networks" / "national" / "links.csv").open() as file:
        rows = list(csv.DictReader(file))
    names = sorted({row[end] for row in rows for end in ("from", "to")})
    links = (
        Link(
            n, row["link"], names.index(row["from"]), names.index(row["to"]), float(row["km"]) / 14
        )
        for n, row in enumerate(rows, 1)
    )
    return Network(tuple(Site(n, name) for n, name in enumerate(names)), tuple(links))


def _purchases():
    """Few key sites on a larger plant."""
    box = _PROTECTED | {"device": "box", "pair_price": 100, "km_price": 1}
    for plant, bypass, cost, seconds in [
        ("metro", 2, 1062.7, 5), ("metro", 4, 812.7, 10),
        ("city", 2, 1700.8, 5), ("city", 4, 1200.8, 10),
    ]:  # fmt: skip
        target = {"cost": cost, "gap": 0, "seconds": seconds}
        yield _in_folder(
            f"{plant}-bypass-{bypass}", "purchase", plant, box | {"bypass": bypass}, target
        )
    settings = _PROTECTED | {"device": "city", "km_price": 500, "bypass": 4, "uniform": "4 b/s"}
    devices = (shipped("projects") / "metro" / "devices.toml",)
    for keys, gap, seconds in (10, 0, 20), (20, 0, 60), (30, 0.03, None):
        plants = {"town50": town(50, keys)}
        if (SHARED / "networks" / "national").exists():
            plants["germany50"] = _national_as_a_city()
        for name, plant in plants.items():
            plant, among = with_key_sites(plant, keys, keys, room=135_000)
            yield Instance(
                f"{name}-{keys}-keys", "purchase", plant, settings | {"among": among},
                Target(gap=gap, seconds=seconds, first_design=5, mib=2048),
                peers=("highs",), devices=devices,
            )  # fmt: skip
    proven = {"cost": 17_859_600, "gap": 0, "seconds": 15}
    yield _in_folder("national", "purchase", "national", _NATIONAL, proven)
    cheaper = {"cost": 16_899_600, "gap": 0.01}
    yield _in_folder(
        "national-bypass-2", "purchase", "national", _NATIONAL | {"bypass": 2}, cheaper
    )


def _trust():
    for name, settings, target in [
        ("relays-10", {"max_relays": 10}, {"cost": 25_094_000, "gap": 0, "seconds": 10}),
        ("relays-12", {"max_relays": 12}, {"cost": 23_097_000, "gap": 0}),
        ("relays-16", {"max_relays": 16}, {"cost": 23_097_000, "gap": 0.1}),
        (
            "vendors",
            {"disjoint": "site,vendor", "device": "vendB,vendC"},
            {"cost": 29_576_400, "gap": 0.1},
        ),
    ]:
        yield _in_folder(f"national-{name}", "trust", "national", _NATIONAL | settings, target)


def _money():
    by_phase = {"rollout": True, "phase_budget": "2027=7000000,2029=7000000,2031=7000000"}
    for name, settings, target in [
        ("rollout", {"rollout": True}, {"cost": 17_859_600}),
        ("rollout-8%", {"rollout": True, "discount": 0.08}, {"gap": 0.05}),
        ("budget", {"budget": 15_000_000}, {"worth_gap": 0}),
        ("phase-budgets", by_phase, {"worth_gap": 0.05}),
    ]:
        given = "money", "national", _NATIONAL | settings, target, "phased-demands.csv"
        yield _in_folder(f"national-{name}", *given)


def _where_features_meet():
    for phases, cost, gap in (3, 56.785, 0.08), (10, 51.935, 0.15):
        settings = {"model": "shared", "rollout": True, "discount": 0.08}
        target = {"cost": cost, "gap": gap}
        yield _in_folder(
            f"phased-{phases}", "meeting", "phased", settings, target, f"demands-{phases}.csv"
        )
    settings = _PROTECTED | {"device": "box", "pair_price": 100, "km_price": 1, "bypass": 2}
    target = {"cost": 10_875.1, "gap": 0.1}
    city = _in_folder(
        "city-all-pairs", "meeting", "city", settings | {"uniform": "0.3 kb/s"}, target
    )
    yield replace(city, demands=None)
    settings = _PROTECTED | {"uniform": "6 kb/s", "device": "long-haul", "placement": "free"}
    yield Instance(
        "tid30-device-bypass", "meeting", _example("tid30"), settings | {"bypass": 2},
        Target(236, 0.1, first_design=5), peers=("highs",),
    )  # fmt: skip
    folder = SHARED / "faults" / "1.1" / "slow-rollout"
    settings = {
        "model": "free", "paths": 2, "span_km": 45, "disjoint": "site", "bypass": 1,
        "bypass_db": 2.5, "short": "reduce", "device": "x", "pair_price": 100, "years": 7,
        "discount": 0.3, "km_lease": 0.2, "rollout": True, "jobs": 1,
    }  # fmt: skip
    reading = {table: str(folder / f"{table}.csv") for table in ("sites", "spans")}
    yield Instance(
        "slow-rollout", "meeting", folder / "links.csv", settings, Target(1520.513, 0),
        folder / "demands.csv", reading | {"reverse_rows": "parallel"},
        devices=(folder / "devices.toml",),
    )  # fmt: skip


def _customers():
    """50 sites on mostly lit fibre, and five customers with six sites on two tails each."""
    scenario = programme(50)
    yield Instance(
        "programme50-30-tails", "customers", scenario.network, PROGRAMME,
        Target(gap=0.05, first_design=5, mib=2048), scenario.demands,
        peers=("highs",), devices=(PROGRAMME_DEVICES,),
    )  # fmt: skip


def _uniform(model, paths, rate=1):
    return {"model": model, "paths": paths, "uniform": rate}


def instances():
    groups = _paper, _devices, _sparse, _random, _uneven, _real, _records, _easy
    groups += _purchases, _trust, _money, _where_features_meet, _customers
    return [instance for group in groups for instance in group()]
