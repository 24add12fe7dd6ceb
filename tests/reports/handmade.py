"""Designs written out by hand, path by path, for the tests of what reports say about them."""

from collections import Counter
from itertools import pairwise

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.numbers import ceiling
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.reports.outcome import Outcome
from tests.support import network, scenario

AWKWARD = ("[/x]", "東京", "Sixty" + "x" * 54 + "Z", "\x1b[31mred", "<b>&")
BOW_TIE = "S-A S-B A-M B-M M-C M-E C-D E-D"


def design_of(inputs, *routes):
    """A route is a list of (rate, sites). Sites are "S A D" or a list, and a link's id may stand
    between two of them where they have several. Each arc gets just the chains that it needs."""
    plant, settings = inputs.network, inputs.settings
    loads, built = Counter(), []
    for paths in routes:
        made = []
        for rate, stops in paths:
            stops = stops.split() if isinstance(stops, str) else stops
            sites = [plant.site_named(stop).id for stop in stops if isinstance(stop, str)]
            wanted = [stop for stop in stops if isinstance(stop, int)]
            links = []
            for start, end in pairwise(sites):
                joining = [link for link in plant.links if {link.a, link.b} == {start, end}]
                link = next((link for link in joining if link.id in wanted), joining[0])
                loads[link.id, link.a == start or settings.model == "shared"] += rate
                links.append(link.id)
            made.append(Path(tuple(links), rate))
        asked = Protection(settings.paths, settings.tolerate)
        granted = asked if len(made) >= asked.paths else Protection(len(made), 0)
        rate = sum(p.rate for p in made) * (granted.paths - granted.tolerate) / granted.paths
        built.append(Route(sites[0], sites[-1], rate, Terms(*asked), granted, tuple(made)))
    installed = {(c.hop, c.forward): c.existing for c in inputs.installed}
    chains = []
    for link, forward in sorted({*loads, *installed}):
        kind, standing = inputs.kinds[link][0], installed.get((link, forward), 0)
        new = max(ceiling(loads[link, forward] / kind.rate) - standing, 0)
        chains.append(Chains(link, forward, kind, standing, new))
    design = Design(tuple(chains), tuple(built), sum(c.new * c.kind.price for c in chains))
    assert faults(inputs, design) == []
    return design


def outcome_of(name, plant, demands, *routes, bound=None, stale=False, **settings):
    """Optimal, unless `bound` says otherwise."""
    inputs = resolve(scenario(plant, demands, **settings))
    design = design_of(inputs, *routes)
    result = Result(design, design.cost if bound is None else bound, seconds=2.0, ending="finished")
    return Outcome(name, inputs, result, stale)


def awkward(name="awkward", **settings):
    """One demand along a line of sites whose names are all trouble."""
    plant = network(*((a, b, {}) for a, b in pairwise(AWKWARD)))
    demands = [(AWKWARD[0], AWKWARD[-1], 4)]
    return outcome_of(name, plant, demands, [(4, list(AWKWARD))], **settings)
