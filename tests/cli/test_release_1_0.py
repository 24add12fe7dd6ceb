"""What release 1.0 wrote opens, checks, and gives the tables that it gave then."""

import csv
import json
import shutil

import pytest
from python_calamine import CalamineWorkbook

from qkdtui.services.edit.scenarios import scenario_inputs
from qkdtui.services.projects.contents import contents
from qkdtui.services.projects.manage import open_project
from tests.solve.reference import reference_cost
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
    results = {row["scenario"]: (row["status"], row["stale"]) for row in listed if row["run"]}
    assert results == dict.fromkeys(("recommended", "spare-path", "grown"), ("optimal", False))


def test_its_scenarios_solve_again_to_the_same_costs(imported):
    project = open_project(imported)
    for entry in (entry for entry in contents(project).scenarios if entry.run):
        assert reference_cost(scenario_inputs(project, entry.id)) == pytest.approx(entry.run.cost)


def test_its_results_turn_stale_with_an_edit(qkdtui, imported):
    assert qkdtui("scenario", "edit", imported, "grown", "--scale", "4").code == 0
    assert qkdtui("show", imported, "grown", "--json").json["stale"] is True


def with_summary_columns(tmp_path, **cells):
    folder = shutil.copytree(RELEASED / "export", tmp_path / "edited")
    header, row = rows(folder / "summary.csv")
    with (folder / "summary.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[*header, *cells], [*row, *cells.values()]])
    return folder


def test_columns_that_its_user_added_mean_nothing_though_they_have_new_names(qkdtui, tmp_path):
    folder = with_summary_columns(tmp_path, budget="ask Finance", years="three")
    assert qkdtui("check", folder).code == 0


def test_an_export_of_a_later_format_is_refused_as_such(qkdtui, tmp_path):
    ran = qkdtui("check", with_summary_columns(tmp_path, export_format=99), "--json")
    assert "a newer qkdtui wrote this export (format 99" in ran.json["faults"][0]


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
        old, new = (
            file.read_bytes().splitlines() for file in (path, tmp_path / "again" / path.name)
        )
        assert [line[: len(start)] for line, start in zip(new, old, strict=True)] == old
    for name in "devices.toml", "notices.txt":
        assert (tmp_path / "again" / name).read_bytes() == (RELEASED / "export" / name).read_bytes()


def test_a_command_prints_its_notes(qkdtui, imported):
    ran = qkdtui("show", imported, "grown", "--table", "notes")
    assert "it is proven that none costs less" in ran.out
    assert "Already paid for" in ran.out


def test_its_export_converts_to_a_workbook_and_to_node_files(qkdtui, tmp_path):
    assert qkdtui("convert", RELEASED / "export", "--out", tmp_path / "plan.xlsx").code == 0
    boxes = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name(
        "Boxes", load_merged_cells=False
    )
    _, *places = rows(RELEASED / "export" / "equipment.csv")
    assert boxes.height - 1 == sum(int(row[1]) + int(row[2]) for row in places)
    nodes = tmp_path / "nodes"
    assert qkdtui("convert", RELEASED / "export", "--to", "etsi-015", "--out", nodes).code == 0
    assert len(list(nodes.iterdir())) == len(places)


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
