import subprocess
import sys

import pytest

import qkdtui


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,km\nA,B,100\nB,A,170\n")
    (tmp_path / "demands.csv").write_text("source,target,rate\nB,A,25\n")
    return qkdtui.read(tmp_path / "links.csv", str(tmp_path / "demands.csv"), reverse_rows="merge")


def test_read_plan_export_and_check(plant, tmp_path):
    assert (plant.summary["links"], plant.summary["total_km"]) == (1, 170)
    plan = qkdtui.plan(plant, model="shared", jobs=1)
    assert (plan.summary["status"], plan.summary["cost"]) == ("optimal", 9)  # 3 chains of 3 pairs
    assert [row["load"] for row in plan.table("chains")] == [25]
    (answer,) = plan.why("a-b")
    assert "1 summed demand would get no key" in answer["answer"]
    assert [(row["load"], row["rate_left"]) for row in answer["demands"]] == [(25, 0)]
    assert (plan.notices, plan.failure) == ([], None)
    with pytest.raises(qkdtui.InputError, match="chains, routes"):
        plan.table("chain")

    qkdtui.export(plan, tmp_path / "design")
    assert qkdtui.check(tmp_path / "design") == []
    with pytest.raises(qkdtui.InputError, match="exists"):
        qkdtui.export(plan, tmp_path / "design")
    (tmp_path / "design" / "hops.csv").unlink()
    assert qkdtui.check(tmp_path / "design")


def test_bad_input_and_questions_are_raised(plant, tmp_path):
    with pytest.raises(qkdtui.Question) as raised:
        qkdtui.read(tmp_path / "links.csv")
    assert (raised.value.flag, raised.value.choices) == ("--reverse-rows", ("merge", "parallel"))
    with pytest.raises(qkdtui.InputError, match='did you mean "paths"'):
        qkdtui.plan(plant, path=2)
    with pytest.raises(qkdtui.InputError, match=r"keyword of qkdtui\.read"):
        qkdtui.plan(plant, demands="demands.csv")


def test_importing_the_package_loads_nothing_else():
    program = "import sys, qkdtui; print(*(name for name in sys.modules if 'qkdtui.' in name))"
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""
