"""Inputs on which release 1.0 made a wrong claim or lost work, as their users would run them."""

import csv
import json
import resource
from itertools import pairwise
from pathlib import Path

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.services.planning import write_model
from tests.solve.harness import solve
from tests.support import SHARED, needs_shared, network, scenario

FAULTS = SHARED / "faults"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**tables):
    """With " / " between the rows."""
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text.replace(" / ", "\n") + "\n")


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


OWN_DEVICE = '[[device]]\nname = "own"\nrates = [[10, "300 kb/s"]]\nmax_loss_db = 30\n'


def test_an_installed_chain_has_the_rate_of_todays_fibre(qkdtui):
    """It makes 300 kb/s at 10 dB, so 9.487 kb/s at 25 dB: 250 kb/s then need 27 chains."""
    write(demands="source,target,rate / A,B,250 kb/s")
    solve = "solve", "links.csv", "--demands", "demands.csv", "--json"

    def at(loss, *flags):
        write(links=f"from,to,km,loss_db / A,B,50,{loss}")
        return qkdtui(*solve, "--device", "long-haul", "--placement", "fixed", *flags)

    assert at(10, "--out", "first").json["cost"] == 1
    worse = at(25, "--existing", "first", "--out", "second")
    assert (worse.json["status"], worse.json["cost"]) == ("optimal", 26)
    assert "9.487 kb/s at 25 dB" in Path("second/notices.txt").read_text()
    assert [row["chains"] for row in rows("second/chains.csv")] == ["27"]
    assert qkdtui("check", "second").code == 0
    dead = at(60, "--existing", "first")
    assert dead.code == 3 and "is dead" in dead.out + dead.err


def test_a_device_that_only_the_earlier_design_describes_is_rated_again(qkdtui):
    Path("own.toml").write_text(OWN_DEVICE)
    write(links="from,to,km,loss_db / A,B,50,10", demands="source,target,rate / A,B,250 kb/s")
    solve = "solve", "links.csv", "--demands", "demands.csv", "--json"
    qkdtui(*solve, "--device-file", "own.toml", "--device", "own", "--out", "first")
    write(links="name,from,to,km,loss_db / cable 1,B,A,50,20")
    solve += "--placement", "fixed"
    later = qkdtui(*solve, "--device", "long-haul", "--existing", "first", "--out", "second")
    assert later.json["cost"] == 8  # 30 kb/s each, and one is there
    assert qkdtui("check", "second").code == 0


@pytest.mark.parametrize("model", ["m.lp", "m.mps"])
def test_a_model_that_does_not_fit_on_the_disk_is_an_error_and_no_file(model):
    inputs, limits = resolve(scenario(random_network(9))), resource.getrlimit(resource.RLIMIT_FSIZE)
    write_model(inputs, Path(f"whole-{model}"))
    resource.setrlimit(
        resource.RLIMIT_FSIZE, (Path(f"whole-{model}").stat().st_size - 9, limits[1])
    )
    try:
        with pytest.raises(InputError, match=f"{model}: cannot be written: File too large"):
            write_model(inputs, Path(model))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not Path(model).exists() and not list(Path().glob(".qkdtui-*"))


def diamonds_twice():
    """Two rows of ten diamonds from N0 to N1: each has 1,024 paths, and together a million sets."""
    rows = ["from,to,km,ducts"]
    for side in "ab":
        joints = ["N0", *(f"{side}{n}" for n in range(1, 12)), "N1"]
        rows += [f"N0,{joints[1]},9,{side}", f"{joints[-2]},N1,9,{side}"]
        for start, end in pairwise(joints[1:-1]):
            rows += [f"{site},{start}{way},9," for way in "xy" for site in (start, end)]
    write(links=" / ".join(rows))
    return "links.csv"


@pytest.mark.parametrize(
    "links", [diamonds_twice, pytest.param(lambda: FAULTS / "ducts-100.csv", marks=needs_shared)]
)
def test_too_many_sets_of_paths_are_refused(qkdtui, links):
    flags = "--uniform 1 --among N0,N1 --disjoint duct --paths 2 --write-model d.lp"
    assert "over 100,000 sets of disjoint paths" in qkdtui("solve", links(), *flags.split()).error
    assert not list(Path().glob("*d.lp")) and not list(Path().glob(".qkdtui-*"))


@needs_shared
def test_a_design_of_scip_is_kept_though_its_routes_use_up_the_tolerance(qkdtui):
    folder = FAULTS / "paper-tiny"
    files = [f"--{name}={folder / name}.csv" for name in ("sites", "demands")]
    flags = "--device dev0 --paths 2 --disjoint link --span-km 80 --site-price 10 --method paper"
    files += ["--device-file", folder / "devices.toml"]
    found = qkdtui("solve", folder / "links.csv", *files, *flags.split(), "--json").json
    assert (found["status"], found["cost"]) == ("optimal", 610)


@pytest.mark.parametrize(
    ("caps", "rates"),
    [
        (
            "4343444",
            {"CE": 3e-6, "AB": 3e-6, "CD": 9.9999, "BE": 9.9999, "AC": 10.00002, "DE": 10.00002},
        ),
        (
            "3433224",
            {
                "AB": 0.006,
                "BD": 0.006,
                "CD": 10.00002,
                "BC": 9.99998,
                "DE": 9.99998,
                "AD": 10.00002,
            },
        ),
    ],
)
def test_rates_within_a_hair_of_whole_chains_still_end_in_a_proof(caps, rates):
    """`solve` checks each design, and that no bound is above one."""
    links = zip(["AB", "BC", "CD", "DE", "EA", "AC", "BD"], caps, strict=True)
    plant = network(*((*ends, {"max_chains": int(cap)}) for ends, cap in links))
    demands = [(*ends, rate) for ends, rate in rates.items()]
    assert solve(scenario(plant, demands, model="shared", paths=2), "paper").status == "optimal"


@pytest.mark.parametrize(
    ("ends", "parts"),
    [
        ("A,B", [[[179, -16], [180, -16.25]], [[-180, -16.25], [-177, -17]]]),
        ("B,A", [[[-177, -17], [-180, -16.25]], [[180, -16.25], [179, -16]]]),
    ],
)
def test_a_line_is_cut_at_the_antimeridian_and_reads_back_as_one_link(qkdtui, ends, parts):
    write(links=f"from,to,km / {ends},500", sites="site,lat,lon / A,-16,179 / B,-17,-177")
    qkdtui("convert", "links.csv", "--sites", "sites.csv", "--out", "map.geojson")
    line = json.loads(Path("map.geojson").read_text())["features"][-1]["geometry"]
    assert line == {"type": "MultiLineString", "coordinates": parts}
    found = qkdtui("inspect", "map.geojson", "--json").json
    assert (found["sites"], found["links"], found["total_km"]) == (2, 1, 500)


@needs_shared
def test_no_cut_comes_from_a_point_that_breaks_a_row_outside_the_lp(qkdtui):
    folder = FAULTS / "1.1" / "false-bound"
    given = "--model forced --disjoint link --pair-price 10 --km-price 1 --jobs 1 --seed 2"
    files = folder / "links.csv", "--demands", folder / "demands.csv"
    result = qkdtui("solve", *files, *given.split(), "--time-limit", 4, "--json").json
    assert result["bound"] <= 1808 <= result["cost"]
