"""A fact, a result table and a column of links, each added in one place to a copy of the code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

COLUMN = """    owner: Annotated[str | None, PlantColumn("text", "Whose it is.", "NAME")] = None
"""
TABLE = """
from qkdtui.reports.table import Column

def _owners(inputs, design):
    rows = [(inputs.network.link[c.hop].owner, c.total) for c in design.chains if c.total]
    return Table((Column("owner"), Column("chains", "count")), sorted(rows))

_ALL += (ResultTable("owners", "Whose fibre it needs.", of_design(_owners), ("owner",), since=2),)
"""
FACT = """FACTS += (
    ResultFact(
        "most hops", "most_hops", "count",
        lambda _, design: max(len(path.hops) for route in design.routes for path in route.paths),
        since=3, overview=("most hops", "routes")),
)
"""


def insert(file, text, before):
    source = file.read_text()
    assert source.count(before) == 1
    file.write_text(source.replace(before, text + before))


def test_they_are_in_the_export_the_commands_the_tui_and_the_store(tmp_path):
    package = shutil.copytree(
        ROOT / "qkdtui", tmp_path / "qkdtui", ignore=shutil.ignore_patterns("kernels-*")
    )
    for shipped in "projects", "themes":
        (tmp_path / shipped).symlink_to(ROOT / shipped)
    insert(package / "domain" / "plant.py", COLUMN, "\n    def other_end")
    insert(package / "reports" / "design" / "registry.py", TABLE, "\nRESULT_TABLES = ")
    insert(package / "reports" / "facts.py", FACT, "\n_RELEASED_ORDER = ")
    done = subprocess.run(
        [sys.executable, "-c", f"from tests.{Path(__file__).stem} import use_them; use_them()"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tmp_path, ROOT)))},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def use_them():
    """Runs in a process of its own, on the changed package."""
    import contextlib
    import io
    import json

    from qkdtui.cli import main
    from qkdtui.services.projects.manage import open_project
    from tests.tui.driving import sit_down
    from tests.tui.plans import record_run

    def qkdtui(*words, code=0):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(" ".join(map(str, words)).split()) == code, words
        return printed.getvalue()

    Path("links.csv").write_text("from,to,km,Owner\nA,B,50,Rail\nB,C,30,\n")
    qkdtui("project create p")
    qkdtui("import p links.csv")
    qkdtui("link edit p B-C --owner Grid")
    qkdtui("scenario create p plan --model shared --uniform 3")
    record_run(open_project("p"), "plan")

    # Each link carries 4 demands of 3, on chains of 10. The commands read all from the store.
    rows = [{"owner": "Grid", "chains": 2}, {"owner": "Rail", "chains": 2}]
    assert json.loads(qkdtui("show p plan --table owners --json")) == {"owners": rows}
    links = json.loads(qkdtui("link list p --json"))["links"]
    assert [link["owner"] for link in links] == ["Rail", "Grid"]
    assert "Rail" in qkdtui("link list p")
    qkdtui("report p plan --out page.html")
    assert "Whose fibre it needs." in Path("page.html").read_text()
    assert "<dt>Most hops</dt><dd>2</dd>" in Path("page.html").read_text().replace("\n", "")
    assert json.loads(qkdtui("show p plan --json"))["most_hops"] == 2
    assert "Most hops 2" in " ".join(qkdtui("show p plan").split())

    qkdtui("export p plan --out out")
    assert Path("out/summary.csv").read_text().count(",most_hops") == 1
    assert Path("out/owners.csv").read_text() == "owner,chains\nGrid,2\nRail,2\n"
    assert Path("out/links.csv").read_text().endswith(",owner\nA,B,50,A-B,Rail\nB,C,30,B-C,Grid\n")
    qkdtui("check out")
    Path("out/owners.csv").write_text("owner,chains\nGrid,2\nRail,1\n")
    assert "owners.csv, row 3: chains is 1" in qkdtui("check out", code=1)
    qkdtui("check", ROOT / "tests" / "release_1_0" / "export")

    with sit_down(open_project("p"), (160, 48)) as user:
        assert "most hops 2" in user.press("4").words
        assert user.open_tab("Owners").row == "Grid 2"
        assert "Rail" in user.press("1").row
        user.press("e").fill(owner="Town")
    assert "Town" in qkdtui("link list p")
