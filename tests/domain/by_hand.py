"""Designs written by hand, with hops given as the sites that their fibre runs through."""

from collections import Counter
from dataclasses import replace

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.resolve import resolve
from tests.support import network, scenario

BOX = Device("box", rates=((10, 30), (18, 3)), max_loss_db=18)
"""30 kb/s up to 10 dB, and 3 kb/s at 18 dB, its limit."""


def plant(*links, **sites):
    """Links as for `network`, or "A-B:20" with a length. `sites` give attributes by name."""
    rows = []
    for link in links:
        for word in link.split() if isinstance(link, str) else ():
            ends, _, km = word.partition(":")
            rows.append((*ends.split("-"), {"km": float(km or 20)}))
        rows += [] if isinstance(link, str) else [link]
    made = network(*rows)
    return replace(made, sites=tuple(replace(s, **sites.get(s.name, {})) for s in made.sites))


def bypassed(fibre, demands=(("A", "C", 1),), existing=None, devices=(BOX,), **settings):
    """A scenario with `BOX` at 100 a pair, `shared`, and one site that a chain may pass."""
    usual = {"device": "box", "model": "shared", "pair_price": 100, "bypass": 1}
    fibre = plant(fibre) if isinstance(fibre, str) else fibre
    made = scenario(fibre, demands, **usual | settings)
    return replace(made, devices=devices, existing=existing)


def resolved(*arguments, **settings):
    return resolve(bypassed(*arguments, **settings))


def hop_over(inputs, course):
    """The hop through the sites of "A-B-C", whichever way it runs. None if there is none."""
    sites = [inputs.network.site_named(name).id for name in course.split("-")]
    found = (hop for hop in inputs.hops if [hop.a, *hop.passes, hop.b] in (sites, sites[::-1]))
    return next(found, None)


def route(inputs, *paths, rate=1.0):
    """One set of paths of equal rate. Each is its hops, such as "A-B-C C-D"."""
    courses = [path.split() for path in paths]
    ends = courses[0][0].split("-")[0], courses[0][-1].split("-")[-1]
    protection = Protection(inputs.settings.paths, inputs.settings.tolerate)
    share = rate / (len(paths) - protection.tolerate)
    number = int(inputs.routes_in_sets and len(paths) > 1)
    return Route(
        *(inputs.network.site_named(name).id for name in ends),
        rate,
        Terms(*protection),
        protection._replace(paths=len(paths)),
        tuple(Path(tuple(hop_over(inputs, c).id for c in hops), share, number) for hops in courses),
    )


def design(inputs, *routes, cost):
    """With one new chain of the cheapest kind on each arc in use that has none installed."""
    shared = inputs.settings.model == "shared"
    arcs = Counter(
        (hop.id, shared or here == hop.a)
        for r in routes
        for path in r.paths
        for hop, here, _ in inputs.steps(r.source, path)
    )
    standing = {(chains.hop, shared or chains.forward) for chains in inputs.installed}
    new = (Chains(*arc, inputs.kinds[arc[0]][0], 0, 1) for arc in arcs if arc not in standing)
    return Design((*inputs.installed, *new), routes, cost)
