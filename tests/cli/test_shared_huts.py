"""Two links leave S through one hut, the Mill. A third way to D is one span longer."""

import csv

import pytest

LINKS = "link,from,to,km\nSA,S,A,80\nAD,A,D,80\nSB,S,B,80\nBD,B,D,80\nSD,S,D,320\n"
SPANS = "link,span,from,to,km\nSA,1,S,Mill,40\nSA,2,Mill,A,40\nSB,1,S,mill,40\nSB,2,mill,B,40\n"


@pytest.fixture
def solve(qkdtui, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.csv").write_text(LINKS)
    (tmp_path / "huts.csv").write_text(SPANS)
    usual = ("--uniform", 1, "--among", "S,D", "--paths", 2, "--model", "shared", "--jobs", 1)
    return lambda *flags: qkdtui("solve", "plant.csv", "--spans", "huts.csv", *usual, *flags)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_site_disjoint_paths_do_not_share_a_hut(solve, method):
    def cost(disjoint):
        return solve("--disjoint", disjoint, "--method", method, "--json").json["cost"]

    assert (cost("link"), cost("site")) == (3 + 3, 3 + 4)


def test_the_hut_is_named_where_it_leaves_too_few_paths(solve):
    ran = solve("--disjoint", "site", "--close", "SD", "--json")
    assert ran.json["status"] == "infeasible"
    assert "would share a hut, such as Mill" in ran.json["reason"]


def test_the_checker_rejects_a_shared_hut_unless_the_design_is_older_than_the_rule(
    solve, qkdtui, tmp_path
):
    solve("--disjoint", "link", "--out", "design")
    summary = tmp_path / "design" / "summary.csv"
    summary.write_text(summary.read_text().replace(",link,", ",site,"))
    assert qkdtui("check", "design").code == 1
    header, row = csv.reader(summary.read_text().splitlines())
    row[header.index("edition")] = "1"
    with summary.open("w", newline="") as file:
        csv.writer(file).writerows([header, row])
    assert qkdtui("check", "design").code == 0
