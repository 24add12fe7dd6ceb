"""Plans through junctions, from files to an export that is checked, assessed and built on."""

from pathlib import Path

import pytest

from qkdtui.formats.write.csv_writer import network_files
from tests.cli.test_wrong_claims import in_a_folder, rows  # noqa: F401
from tests.domain.test_junctions import mesh, plant


def write(fibre):
    for name, text in network_files(fibre).items():
        Path(name).write_text(text)
    return "solve", "links.csv", "--sites", "sites.csv", "--jobs", 1, "--json"


def test_a_junction_can_be_cut_but_sees_no_key_and_holds_nothing(qkdtui):
    solve = *write(plant("A-j B-j:20 C-j:30")), "--uniform", "1 kb/s", "--device", "long-haul"
    plan = qkdtui(*solve, "--failures", 1, "--out", "plan").json
    assert (plan["status"], plan["cost"]) == ("optimal", 2)
    assert qkdtui("check", "plan").code == 0
    assert {row["site"] for row in rows("plan/equipment.csv")} == {"A", "B", "C"}
    assert {(row["site"], row["loss_db"]) for row in rows("plan/patches.csv")} == {("j", "0.1")}
    exposed = [row for row in rows("plan/exposure.csv") if row["element"] == "j"]
    assert {(row["share"], row["rate_left"]) for row in exposed} == {("0", "0")}
    assert [row["served"] for row in rows("plan/failures.csv") if row["element"] == "j"] == ["0"]
    assert qkdtui("assess", "plan").code == 0


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_plan_on_short_hops_claims_only_the_bound_for_all(qkdtui, method):
    """The two rooms are seven links of 5 to 8 km apart, and a pair covers 30 km."""
    solve = *write(mesh()), "--uniform", 1, "--among", "R0,R35", "--method", method
    solve += "--pair-price", 100, "--km-price", 1, "--span-km", 30
    plan = qkdtui(*solve, "--out", "plan").json
    assert plan["status"] == "feasible" and 2 * 100 + 35 <= plan["bound"] < plan["cost"]
    assert qkdtui("check", "plan").code == 0
    grown = qkdtui(*solve, "--existing", "plan", "--scale", 8, "--out", "grown").json
    assert grown["cost"] == plan["cost"] and qkdtui("check", "grown").code == 0
