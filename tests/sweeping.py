"""Sweeps for tests, and a pool that solves their points without a solver process."""

import tomllib
from dataclasses import replace

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Network
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.domain.sweeps.figures import define_figures
from qkdtui.domain.sweeps.spec import define_sweep
from qkdtui.runs.sweeps.attempts import Attempt, Pool
from qkdtui.services.sweeps import stored
from qkdtui.services.sweeps.defining import read_spec
from tests.solve.reference import reference_design
from tests.support import scenario

DIAMOND_FILES = {
    "links.csv": "from,to,km\nS,A,80\nA,D,80\nS,B,80\nB,D,80\n",
    "demands.csv": "source,target,rate\nS,D,1\nD,S,1\n",
}
DIAMOND = 'network = "links.csv"\ndemands = "demands.csv"\nmodel = "forced"\n'
"""The paper's Figure 1. With N = 1 and a scale s it costs 4 ceil(s / 10) in the forced model."""


def sweep_of(text):
    """From TOML. Every `network` is a triangle, and no file is read."""
    values = tomllib.loads(text)
    grids, figures, tables = (values.pop(key, []) for key in ("grid", "figure", "table"))

    def read(network, demands):
        return Scenario(Network()) if network is None else scenario("A-B B-C C-A")

    sweep = define_sweep("test", values, grids, read)
    return replace(sweep, figures=define_figures(sweep, figures, tables))


def spec_file(folder, text, name="what-if.toml"):
    """Beside the diamond's files."""
    for file, content in {**DIAMOND_FILES, name: text}.items():
        if file == name or not (folder / file).exists():
            (folder / file).write_text(content, encoding="utf-8")
    return folder / name


def stored_sweep(folder, text):
    """The project, and the id of the sweep that was added to it."""
    project = stored.project_for_sweeps(stored.DEFAULT_PROJECT)
    return project, stored.add_sweep(project, read_spec(spec_file(folder, text)).sweep).entry.id


def by_reference(inputs):
    design = reference_design(inputs)
    if design is None:
        return Attempt(Result(infeasibility=Infeasibility("too few paths"), ending="finished"))
    return Attempt(Result(design, design.cost, seconds=0.5, ending="finished"), "solved\n")


class InstantPool(Pool):
    """Answers at once with `solve(inputs)`, and notes which points it was given."""

    def __init__(self, solve=by_reference):
        super().__init__()
        self.solve, self.given, self.starts = solve, [], {}

    def __call__(self, sweep, **_):
        return self

    def slots(self):
        return 1

    def submit(self, number, inputs, start=None):
        self.given.append(number)
        self.starts[number] = start
        self._outcomes.put((number, self.solve(inputs)))

    def close(self):
        pass
