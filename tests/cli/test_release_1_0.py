"""What release 1.0 wrote opens, checks, and gives the tables that it gave then."""

import csv
import json

import pytest

from tests.support import ROOT

RELEASED = ROOT / "tests" / "release_1_0"
TABLES = ["chains", "routes", "hops", "equipment", "exposure"]


@pytest.fixture
def imported(qkdtui):
    assert qkdtui("project", "import", RELEASED / "project").code == 0
    return "regional"


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("folder", ["export", *(f"project/runs/{run}" for run in range(1, 5))])
def test_its_exports_check(qkdtui, folder):
    ran = qkdtui("check", RELEASED / folder)
    assert ran.code == 0, ran


def test_its_results_are_still_current(qkdtui, imported):
    listed = qkdtui("scenario", "list", imported, "--json").json["scenarios"]
    states = {row["scenario"]: row["state"] for row in listed}
    assert [states[name] for name in ("recommended", "spare-path", "grown")] == [
        "done"
    ] * 3  # not "stale"


def test_its_project_shows_the_same_tables(qkdtui, imported):
    for table in TABLES:
        then = json.loads((RELEASED / "shown" / f"{table}.json").read_text())[table]
        now = qkdtui("show", imported, "grown", "--table", table, "--json").json[table]
        assert [list(row.items())[: len(then[0])] for row in now] == [
            list(row.items()) for row in then
        ]


def test_its_project_exports_the_same_cells_with_new_columns_after_them(qkdtui, imported, tmp_path):
    assert qkdtui("export", imported, "grown", "--out", tmp_path / "again").code == 0
    for path in sorted((RELEASED / "export").glob("*.csv")):
        then = rows(path)
        now = [row[: len(then[0])] for row in rows(tmp_path / "again" / path.name)]
        assert now == then, path.name


def test_its_export_can_be_built_on(qkdtui):
    plant = RELEASED / "export"
    ran = qkdtui(
        *("solve", plant / "links.csv", "--sites", plant / "sites.csv"),
        *("--spans", plant / "spans.csv", "--device-file", plant / "devices.toml"),
        *("--uniform", "0.1", "--model", "shared", "--device", "backbone", "--margin-db", "1"),
        *("--existing", plant, "--json"),
    )
    # Its chains join all eight sites, and the slowest has 4.8 kb/s for at most 3.2 of demand.
    assert (ran.json["status"], ran.json["cost"]) == ("optimal", 0)
