"""The picker, views 1 to 3 and their dialogs, at both sizes."""

import pytest

from qkdtui.domain.generators import generate_demands
from qkdtui.domain.numbers import Rate
from qkdtui.services.edit import matrices, scenarios
from qkdtui.services.projects import exchange
from qkdtui.services.projects.contents import contents
from tests.tui.driving import SIZES, sit_down
from tests.tui.plans import planned, record_run, scenario, stored_network

at_both_sizes = pytest.mark.parametrize("size", SIZES)


@at_both_sizes
def test_the_picker_and_the_import_preview(size, tmp_path):
    file = tmp_path / "plant.csv"
    file.write_text(
        "A end;B end;Länge (km);Owner\nKöln;Essen;75,5;us\nEssen;Köln;75,5;us\n", "utf-8"
    )
    with sit_down(size=size, file=file) as user:
        user.matches(__file__, "import-preview")
        user.press("escape").matches(__file__, "picker", mask=r"\d+\.\d+\.\d+")


@at_both_sizes
def test_the_network_and_its_demands(size):
    project = exchange.open_example("germany")
    gravity = generate_demands(stored_network(project), "gravity", Rate(1))
    matrices.add_matrix(project, contents(project).networks[0].id, "gravity", gravity)
    with sit_down(project, size) as user:
        user.press("1", "j").matches(__file__, "network")
        user.press("tab").matches(__file__, "network-sites")
        user.press("tab").matches(__file__, "network-map")
        user.press("2", "j", "l", "l").matches(__file__, "demands")


@at_both_sizes
def test_the_scenarios_and_their_form(size):
    protected = {"model": "shared", "paths": 2, "disjoint": "site"}
    project = planned(
        paper={"model": "forced", "disjoint": "link"},
        protected=protected,
        grown={"scale": 4},
        later={"close": "West-North"},
    )
    for name, bound in [("paper", None), ("protected", 3), ("grown", None)]:
        record_run(project, name, bound)
    scenarios.edit_scenario(project, scenario(project, "grown").id, settings={"scale": 5})
    scenarios.edit_scenario(project, scenario(project, "protected").id, note="What we would order.")
    with sit_down(project, size) as user:
        user.press("b", "j", "space").matches(__file__, "scenarios")
        user.press("w").matches(__file__, "what-if")
        user.press("escape", ":").matches(__file__, "palette")
        user.press("escape", "e").enter_field("paths", "0").matches(__file__, "scenario-form")
