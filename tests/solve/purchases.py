"""Seeded small purchases with bypass, running costs, phases or a budget, and their true optimum.

The optimum comes from a list of every set of paths, mixed by HiGHS, with the money worked out here
from the settings. A budget is solved by trying each subset of the demands.
"""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import highspy

from qkdtui.domain.design import Terms
from qkdtui.domain.inputs import Existing
from qkdtui.domain.resolve import resolve
from tests.solve.reference import WHOLE, granted_sets, random_scenario, reference_design


def purchase(seed, *, bypass=True, money="none"):
    """`money` is "none", "running", "rollout" or "budget"."""
    rng, base = random.Random(f"purchase {seed}"), random_scenario(seed)
    while len(base.network.sites) > 5 or len(base.network.links) > 7:
        base = random_scenario(rng.random())
    values = {"bypass": rng.choice([1, 1, 2]) * bypass, "bypass_db": rng.choice([0.5, 1, 3])}
    values |= {"uniform": None, "among": [], "scale": rng.choice([0.05, 0.3, 1])}
    values["pair_price"] = base.settings.pair_price or rng.choice([4, 10])
    sites = tuple(
        replace(
            site,
            site_cost=rng.choice([None, 3, 15]),
            bypass=rng.random() < 0.9,
            rent=rng.choice([None, 1.5]),
        )
        for site in base.network.sites
    )
    # Shorter links, or few chains could pass a site.
    links = tuple(
        replace(
            link if link.spans else replace(link, km=link.km / 4, loss_db=None),
            lease=rng.choice([None, 0, 2, 7]),
        )
        for link in base.network.links
    )
    demands = base.demands.demands
    if money != "none" and (money == "running" or rng.random() < 0.5):
        values |= {"years": rng.choice([5, 9]), "upkeep": rng.choice([0, 0.125])}
        values |= {"km_lease": rng.choice([None, 0.02]), "site_rent": rng.choice([None, 1])}
    if money != "none":
        values["discount"] = rng.choice([0, 0.08, 0.5])
    if money == "rollout":
        values["rollout"] = True
        again = [d._replace(phase=2031) for d in demands if rng.random() < 0.3]
        demands = (*(d._replace(phase=rng.choice([2027, 2028])) for d in demands), *again)
    if money == "budget":
        values["budget"] = rng.choice([10, 25, 50, 100, 200])
        demands = tuple(d._replace(worth=rng.choice([None, 0, 0.7, 2, 5])) for d in demands)
    scenario = replace(
        base,
        network=replace(base.network, sites=sites, links=links),
        demands=replace(base.demands, demands=demands),
        settings=base.settings.changed(values),
        existing=None,
    )
    return _with_earlier_design(scenario) if rng.random() < 0.2 else scenario


def _with_earlier_design(scenario):
    """The best design for the first demand alone, which may stand on longer hops."""
    first = replace(scenario.demands, demands=scenario.demands.demands[:1])
    settings = scenario.settings.changed({"budget": None, "rollout": False})
    inputs = resolve(replace(scenario, demands=first, settings=settings))
    design = reference_design(inputs)
    return (
        scenario if design is None else replace(scenario, existing=Existing.after(inputs, design))
    )


def optimum(inputs, sets_of=granted_sets):
    """The least cost, or None with no design. Under a budget: the most worth, and its cost."""
    budget = inputs.settings.budget
    if budget is None:
        return least_cost(inputs, inputs.phased or inputs.demands, sets_of)
    groups = defaultdict(list)
    for demand in inputs.demands:
        groups[_key(inputs, demand)].append(demand)
    best = 0, 0
    for size in range(1, len(groups) + 1):
        for chosen in combinations(groups.values(), size):
            rows = [demand for group in chosen for demand in group]
            worth = round(sum(demand.worth for demand in rows), 9)
            cost = least_cost(inputs, rows, sets_of) if worth >= best[0] else None
            if cost is not None and cost <= budget * (1 + 1e-12):
                best = min(best, (worth, cost), key=lambda found: (-found[0], found[1]))
    return best


def _key(inputs, demand):
    ends = demand[:2] if inputs.settings.model == "forced" else sorted(demand[:2])
    limit = inputs.settings.max_relays if demand.max_relays is None else demand.max_relays
    return (*ends, Terms(demand.paths, demand.tolerate, demand.customer, limit))


def least_cost(inputs, rows, sets_of=granted_sets, first=None):
    """`first` is the year from which time counts, if not the first of `rows`."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("presolve", "off")
    for option in "mip_rel_gap", "mip_abs_gap", "mip_feasibility_tolerance":
        model.setOptionValue(option, 1e-9)
    labels = sorted({row.phase or 0 for row in rows})
    owned, paid = defaultdict(list), defaultdict(list)
    # Where paths may share a hop, all those of one demand may cross it.
    crossings = max(row.paths for row in rows) if inputs.settings.short == "share" else 1
    most = crossings * sum(row.rate for row in rows)
    for label in labels:
        rates = defaultdict(float)
        for row in rows:
            rates[_key(inputs, row)] += row.rate * ((row.phase or 0) <= label)
        using = _mix_paths(
            model, inputs, {key: rate for key, rate in rates.items() if rate}, sets_of
        )
        if using is None:
            return None
        _buy(model, inputs, label - (first or labels[0]), most, owned, paid)
        for pool, loads in using.items():
            standing = [c for c in inputs.installed if _pool(inputs, c.hop, c.forward) == pool]
            chains = model.qsum(count for _, count in owned[pool])
            for _, weight in loads.values() if not standing else ():
                model.addConstr(weight <= crossings * chains)
            room = model.qsum(min(kind.rate, most) * count for kind, count in owned[pool])
            room += sum(c.existing * c.kind.rate for c in standing)
            load = model.qsum(share * weight for share, weight in loads.values())
            model.addConstr((load - room * (1 + 9e-7)) / most <= 0)
    for link in inputs.network.links:
        over = {hop.id for hop in inputs.hops if link.id in hop.links}
        counts = [count for pool, own in owned.items() if pool[0] in over for _, count in own]
        if counts and link.max_chains is not None:
            standing = sum(c.existing for c in inputs.installed if c.hop in over)
            model.addConstr(model.qsum(counts) <= max(0, link.max_chains - standing))
    model.run()
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()


def _pool(inputs, hop, forward):
    return hop, forward or inputs.settings.model == "shared"


def _mix_paths(model, inputs, rates, sets_of):
    """By pool and demand: its share, and the part of it that crosses. None where paths lack."""
    using = defaultdict(dict)
    for key, rate in rates.items():
        granted, sets = sets_of(inputs, *key)
        if not sets:
            return None
        kind = {"type": WHOLE} if inputs.settings.exact_paths else {}
        weights = [model.addVariable(0, 1, **kind) for _ in sets]
        model.addConstr(model.qsum(weights) == 1)
        forward = [w for w, (start, _) in zip(weights, sets, strict=True) if start == key[0]]
        model.addConstr(model.qsum(forward) == model.addVariable(0, 1, type=WHOLE))
        crossing = defaultdict(list)
        for weight, (_, paths) in zip(weights, sets, strict=True):
            for arc in (arc for path in paths for arc in path):
                crossing[_pool(inputs, *arc)].append(weight)
        for pool, own in crossing.items():
            using[pool][key] = rate / (granted.paths - granted.tolerate), model.qsum(own)
    return using


def _buy(model, inputs, start, most, owned, paid):
    """Adds the purchases of the phase that starts so many years in."""
    settings, network = inputs.settings, inputs.network
    once = (1 + settings.discount) ** -start
    yearly = sum((1 + settings.discount) ** -year for year in range(start, settings.years or 0))
    rents = {site.name: site.rent or 0 for site in network.sites}

    def needs(hop, kind):
        return {network.site[hop.a].name, network.site[hop.b].name, *kind.repeaters, *hop.links}

    def charge(item):
        if item in network.link:
            link = network.link[item]
            lease = link.km * (settings.km_lease or 0) if link.lease is None else link.lease
            return once * (link.build_cost or 0) + yearly * lease
        rent = rents.get(item, settings.site_rent or 0)
        return once * inputs.site_prices.get(item, 0) + yearly * rent

    free = set().union(*(needs(inputs.hop[c.hop], c.kind) for c in inputs.installed))
    now = set()
    for hop in inputs.hops:
        for pool in {_pool(inputs, hop.id, forward) for forward in (True, False)}:
            for kind in inputs.kinds.get(hop.id, ()):
                devices = kind.price - hop.km * (settings.km_price or 0)
                price = once * kind.price + yearly * settings.upkeep * devices
                limit = int(most / kind.rate) + 1
                count = model.addVariable(0, limit, obj=price, type=WHOLE)
                owned[pool].append((kind, count))
                for item in needs(hop, kind) - free:
                    if item not in now:
                        now.add(item)
                        paid[item].append(model.addVariable(0, 1, obj=charge(item), type=WHOLE))
                    model.addConstr(count <= limit * model.qsum(paid[item]))
