"""Makes the README's screenshots in docs/screenshots, from real solves of the German example.

python -m tests.tui.screenshots
"""

import os
import tempfile

from qkdtui.services.edit import scenarios
from qkdtui.services.projects import exchange
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import running
from tests.support import ROOT
from tests.tui.driving import sit_down

FOLDER = ROOT / "docs" / "screenshots"
SIZE = (150, 36)
SOLVED = ("shared-1", "recommended", "forced-1", "free-1")
SECONDS = 30


def solved_example():
    project = exchange.open_example("germany")
    for name in SOLVED:
        scenario = contents(project).scenario_named(name).id
        scenarios.edit_scenario(project, scenario, settings={"time_limit": SECONDS})
        running.wait_for(project, [running.queue_run(project, scenario)])
        scenarios.set_mark(project, scenario, True)
    return project


def main():
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["QKDTUI_HOME"] = home
        with sit_down(solved_example(), SIZE, theme="dark") as user:

            def save(name):
                (FOLDER / f"{name}.svg").write_text(user.svg(), encoding="utf-8")

            user.press("j", "4", "K").wait_for("[Chains]").press(*"j" * 8)
            save("chains")
            user.press("tab").wait_for("[Routes]").press(*"j" * 9)
            save("routes")
            user.press("5").wait_for("against")
            save("compare")


if __name__ == "__main__":
    main()
