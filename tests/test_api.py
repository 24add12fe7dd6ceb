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


def test_plans_and_folders_are_compared_and_reported(plant, tmp_path):
    three, one = (qkdtui.plan(plant, chain_rate=rate, jobs=1) for rate in (10, 25))
    qkdtui.export(one, tmp_path / "design")
    both = {"slow": three, "fast": tmp_path / "design"}
    found = qkdtui.compare(both, out=tmp_path / "both")
    rows = [(row["scenario"], row["baseline"], row["cost"]) for row in found["scenarios"]]
    assert rows == [("slow", True, 9), ("fast", False, 3)]  # 3 chains of 3 pairs, or 1
    assert [(row["scenario_1"], row["scenario_2"]) for row in found["links"]] == [(3, 1)]
    assert "fast" in (tmp_path / "both" / "comparison.csv").read_text()
    assert qkdtui.compare(both, baseline="fast")["scenarios"][0]["cost_difference"] == 6

    qkdtui.report(both, page := tmp_path / "page.html", title="Two <rates>")
    assert all(text in page.read_text() for text in ("Two &lt;rates&gt;", "slow", "fast"))
    with pytest.raises(qkdtui.InputError, match="exists"):
        qkdtui.report(one, page)
    qkdtui.report(one, page, force=True)
    assert "3 device pairs" in page.read_text() and "Two &lt;" not in page.read_text()
    for source in (tmp_path / "links.csv", tmp_path / "design" / "chains.csv"):
        before = source.read_text()
        with pytest.raises(qkdtui.InputError):
            qkdtui.report(both, source, force=True)
        assert source.read_text() == before
    with pytest.raises(qkdtui.InputError, match='did you mean "fast"'):
        qkdtui.compare(both, baseline="fats")
    with pytest.raises(qkdtui.InputError, match="two designs"):
        qkdtui.compare({"slow": three})
    with pytest.raises(TypeError, match="by name"):
        qkdtui.compare([three, one])


def test_a_cost_of_one_pair_is_in_the_singular(plant, tmp_path):
    qkdtui.report(qkdtui.plan(plant, chain_rate=25, span_km=200, jobs=1), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "1 device pair" in page and "1 device pairs" not in page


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
