"""A line with three customers, whose shares are known, and a pool that answers at once."""

from pathlib import Path as FilePath

from qkdtui.cli import main
from qkdtui.domain.design import Chains, Path, Protection, Route
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.result import Result
from qkdtui.runs.sweeps.attempts import Attempt
from qkdtui.services.projects.manage import open_project
from tests.sweeping import InstantPool
from tests.tui.plans import record_run

FILES = {
    "links.csv": "from,to,km\nA,B,80\nB,C,80\nC,D,80\n",
    "demands.csv": "source,target,rate,customer\nA,B,1,x\nA,C,1,y\nB,D,1,z\n",
}
KEYS = "customer", "alone", "marginal", "share", "share_low", "share_high"
KNOWN = [("x", 100, 0, 50, 50, 50), ("y", 200, 0, 100, 100, 100), ("z", 200, 100, 150, 150, 150)]


def along_the_line(inputs):
    """The optimum: each demand on its only path, and one chain on each link that is used."""
    sites, links, routes = list(inputs.network.site), list(inputs.network.link), []
    for d in inputs.demands:
        path = Path(tuple(links[sites.index(d.source) : sites.index(d.target)]), d.rate)
        routes.append(Route(d.source, d.target, d.rate, inputs.terms(d), Protection(1, 0), (path,)))
    used = sorted({hop for route in routes for hop in route.paths[0].hops})
    return priced_design(
        inputs, (Chains(k, True, inputs.kinds[k][0], 0, 1) for k in used), [routes]
    )


def solved_line():
    """Returns the project p and the run of its scenario. It writes into the current folder."""
    for name, text in FILES.items():
        FilePath(name).write_text(text)
    create = "scenario create p plan --pair-price 100 --failures 1"
    for command in "project create p", "import p links.csv", create:
        assert main(command.split()) == 0
    project = open_project("p")
    return project, record_run(project, "plan", solve=along_the_line)


def _proven(inputs):
    design = along_the_line(inputs)
    return Attempt(Result(design, design.cost, seconds=0.5, ending="finished"))


class GroupPool(InstantPool):
    def __init__(self, solve=_proven):
        super().__init__(solve)

    def submit(self, number, inputs, start):
        served = {route.terms.customer for route in start.routes}
        assert served == {demand.customer for demand in inputs.demands}
        super().submit(number, inputs)
