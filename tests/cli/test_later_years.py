"""Changes, phase budgets, headroom and added loss, from the commands to the files."""

import csv
from collections import Counter
from pathlib import Path

import pytest

TRIANGLE = "from,to,km,existing_chains\nA,B,50,{}\nA,C,50,\nC,B,50,\nC,D,50,\nD,E,50,\n"
SOLVE = ("solve", "links.csv", "--pair-price", 100, "--jobs", 1, "--json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(links, demands):
    Path("links.csv").write_text(links)
    Path("demands.csv").write_text(demands)


def table(file):
    with Path(file).open(encoding="utf-8") as rows:
        return list(csv.DictReader(rows))


def actions(folder):
    return Counter(row["action"] for row in table(f"{folder}/changes.csv"))


def test_closing_a_link_removes_or_moves_the_pair_of_its_own_count_only_once(qkdtui):
    write(TRIANGLE.format(1), "source,target,rate\nA,B,1\n")
    assert qkdtui(*SOLVE, "--close", "A-B", "--out", "new").json["cost"] == 200
    assert actions("new") == {"install": 2, "remove": 1}
    moving = (*SOLVE, "--close", "A-B", "--move-price", 10)
    assert qkdtui(*moving, "--out", "moved").json["cost"] == 110
    assert actions("moved") == {"install": 1, "move": 1}
    (move,) = (row for row in table("moved/changes.csv") if row["action"] == "move")
    assert [move[key] for key in ("old_from", "old_to", "new_from", "new_to")] == [*"ABAC"]
    assert (
        qkdtui(*moving, "--existing", "moved", "--scale", 11, "--out", "next").json["cost"] == 200
    )
    assert actions("next") == {"install": 2}
    assert [qkdtui("check", name).code for name in ("new", "moved", "next")] == [0, 0, 0]
    Path("moved/retired.csv").unlink()
    Path("moved/links.csv").write_text(Path("moved/links.csv").read_text().replace(",1,0", ",,0"))
    assert "adds up to 200" in qkdtui("check", "moved").out


def test_a_change_leaves_the_other_node_files_as_they_are(qkdtui):
    write(TRIANGLE.format(""), "source,target,rate\nA,B,1\nD,E,1\n")
    qkdtui(*SOLVE, "--out", "first")
    qkdtui(*SOLVE, "--existing", "first", "--close", "A-B", "--move-price", 10, "--out", "second")
    assert actions("second") == {"install": 1, "move": 1, "reroute": 1}
    for name in "first", "second":
        qkdtui("convert", name, "--to", "etsi-015", "--out", f"{name}-nodes")
    listed = table("second-nodes/changed_nodes.csv")
    changes = {row["node"]: row["change"] for row in listed}
    assert changes == {"A": "changed", "B": "changed", "C": "added"} | dict.fromkeys(
        "DE", "unchanged"
    )
    for name in (row["file"] for row in listed if row["change"] == "unchanged"):
        assert Path("first-nodes", name).read_bytes() == Path("second-nodes", name).read_bytes()
    again = ("convert", "first", "--to", "etsi-015", "--out", "second-nodes", "--force")
    assert (qkdtui(*again).code, Path("second-nodes/changed_nodes.csv").exists()) == (0, False)


def test_a_change_in_a_project_follows_renames_into_every_copy(qkdtui):
    write(TRIANGLE.format(""), "source,target,rate\nA,B,1\nD,E,1\n")
    qkdtui("project", "create", "p")
    qkdtui("import", "p", "links.csv")
    qkdtui("scenario", "create", "p", "first", "--pair-price", 100, "--jobs", 1)
    qkdtui("run", "p")
    qkdtui("built", "p", "first")
    qkdtui("site", "edit", "p", "E", "--name", "Essen")
    change = "--existing", "built", "--close", "A-B", "--move-price", 10
    qkdtui("scenario", "copy", "p", "first", "second", *change)
    assert (
        "1 pair to install, 1 pair to move, 1 demand to reroute" in qkdtui("run", "p", "second").out
    )
    qkdtui("project", "export", "p", "--out", "folder")
    assert qkdtui("check", "folder/runs/2").code == 0
    qkdtui("project", "import", "folder", "--name", "q")
    shown = [qkdtui("show", name, "second", "--table", "changes", "--json").json for name in "pq"]
    assert shown[0] == shown[1]
    assert qkdtui("show", "q", "second", "--json").json["stale"] is False


def test_phase_budgets_from_the_solve_to_the_check_and_the_assessment(qkdtui):
    demands = "source,target,rate,phase,worth\nA,B,1,2027,1\nA,D,1,,5\nB,A,30,2028,1\n"
    write("from,to,km\nA,B,80\nB,C,80\nC,D,80\n", demands)
    budgets = (*SOLVE, "--rollout", "--phase-budget")
    assert "due from 2028, which has no budget" in qkdtui(*budgets, "2027=200").error
    assert '"2027" is not a year with its amount' in qkdtui(*budgets, "2027").error
    assert "--rollout" in qkdtui(*SOLVE, "--phase-budget", "2027=1").error
    found = qkdtui(*budgets, "2028=100, 2027=200", "--out", "plan").json
    assert [found[key] for key in ("status", "served_worth", "cost")] == ["optimal", 7, 300]
    served = [(r["target"], r["phase"], r["served_from"]) for r in table("plan/served.csv")]
    assert served == [("B", "2027", "2027"), ("D", "2027", "2028"), ("A", "2028", "")]
    assert [(r["purchase"], r["budget"]) for r in table("plan/phases.csv")] == [
        ("200",) * 2,
        ("100",) * 2,
    ]
    assert qkdtui("check", "plan").code == 0
    for phase, demands in (2027, 1), (2028, 2):
        then = qkdtui("assess", "plan", "--phase", phase, "--served-only", "--json").json
        assert [then[key] for key in ("status", "demands", "rerouted_demands")] == [
            "served",
            demands,
            0,
        ]
    summary = Path("plan/summary.csv")
    summary.write_text(summary.read_text().replace("2027=200,2028=100", "2027=100,2028=200"))
    assert "phase 2027: it spends 200 of a budget of 100" in qkdtui("check", "plan").out


def test_the_summary_has_the_headroom_that_rerouting_gives(qkdtui):
    """Each of two ways has a chain of 10, so 4 can grow fivefold. The plan takes only one way."""
    links = "from,to,km,existing_chains\nS,A,80,1\nA,D,80,1\nS,B,80,1\nB,D,80,1\n"
    write(links, "source,target,rate\nS,D,4\n")
    assert qkdtui(*SOLVE, "--out", "plan").json["headroom"] == 5
    assert actions("plan") == {"idle": 2}
    (row,) = table("plan/summary.csv")
    with Path("plan/summary.csv").open("w", newline="") as file:
        csv.writer(file).writerows([row, (row | {"headroom": "6"}).values()])
    assert "headroom is 6, but the rest of the design makes it 5" in qkdtui("check", "plan").out


def test_more_loss_counts_on_measured_and_unmeasured_spans_alike(qkdtui):
    """The device has 1000 kb/s at no loss, and a tenth of that for every 10 dB up to 30."""
    write("from,to,km,loss_db\nA,B,50,19\nB,C,45,\n", "source,target,rate\nA,C,1 kb/s\n")
    Path("d.toml").write_text('[[device]]\nname = "d"\nrates = [[0, 1000]]\nmax_loss_db = 30\n')
    device = ("--device-file", "d.toml", "--device", "d", "--fibre-db-km", 0.2, "--bypass", 0)
    solve = (*SOLVE, *device, "--placement", "fixed")
    qkdtui(*solve, "--margin-db", 1, "--out", "plan")

    def margins(more):
        ran = qkdtui("assess", "plan", "--margin-db", more, "--table", "margins", "--json")
        return ran.code, [(r["worst_loss_db"], r["chain_rate"]) for r in ran.json["margins"]]

    assert margins(10) == (0, [(30, pytest.approx(1)), (20, pytest.approx(10))])
    assert margins(11)[0] == 3
    aged = qkdtui(*solve, "--margin-db", 11, "--scale", 1.5, "--existing", "plan")
    assert (aged.json["cost"], "10 dB more on every span" in aged.err) == (100, True)
