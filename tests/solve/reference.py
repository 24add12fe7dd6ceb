"""An exact formulation for small instances that shares nothing with the solvers.

It lists every set of N disjoint simple paths, and lets HiGHS mix them. Any flow that keeps each
link and site to 1/N is such a mix, and for ducts the mix is the definition.
"""

import random
from collections import defaultdict
from dataclasses import replace

import highspy

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.design import ChainKind, Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.inputs import Existing, Scenario
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site, Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import RELEASE_1

WHOLE = highspy.HighsVarType.kInteger


def reference_cost(inputs):
    """The least cost, or None where no design exists."""
    design = reference_design(inputs)
    return None if design is None else design.cost


def reference_design(inputs, price_of=None):
    """A design of least cost, or None where there is none.

    With `price_of(link id, forward, kind)`, the least by those prices of chains alone.
    """
    model = highspy.Highs()
    model.silent()
    for option, value in [
        ("mip_rel_gap", 0.0),
        ("mip_abs_gap", 1e-9),
        ("mip_feasibility_tolerance", 1e-9),
        ("small_matrix_value", 1e-12),
        ("presolve", "off"),
    ]:
        model.setOptionValue(option, value)
    demands = []
    for source, target, rate, asked in summed_demands(inputs):
        granted, sets = granted_sets(inputs, source, target, asked)
        if not sets:
            return None
        demands.append((source, target, rate, asked, granted, _mix(model, inputs, sets)))
    bought = _buy_chains(model, inputs, demands)
    if price_of is not None:
        for column in range(model.getNumCol()):
            model.changeColCost(column, 0)
        for key, count in bought.items():
            model.changeColCost(count.index, price_of(*key))
    model.run()
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return _design(model, inputs, demands, bought)


def summed_demands(inputs):
    totals = defaultdict(float)
    for source, target, rate, paths, tolerate, *_ in inputs.demands:
        ends = (source, target) if inputs.settings.model == "forced" else sorted((source, target))
        totals[(*ends, Protection(paths, tolerate))] += rate
    return [(source, target, rate, asked) for (source, target, asked), rate in totals.items()]


def granted_sets(inputs, source, target, asked):
    """The protection that a demand gets, and each (start, set of paths) that can give it."""
    ends = [(source, target), (target, source)][: 2 if inputs.settings.model == "free" else 1]
    fewest = 1 if inputs.settings.short == "reduce" else asked.paths
    for size in range(asked.paths, fewest - 1, -1):
        sets = [(a, paths) for a, b in ends for paths in path_sets(inputs, a, b, size)]
        if sets:
            return Protection(size, min(asked.tolerate, size - 1)), sets
    return asked, []


def path_sets(inputs, source, target, size):
    """Every set of `size` disjoint paths. A path is a tuple of (hop id, forward)."""
    paths = list(_simple_paths(inputs, [source], (), target))
    needs = [_elements(inputs, path) - {("site", source), ("site", target)} for path in paths]

    def grow(chosen, used):
        if len(chosen) == size:
            yield tuple(paths[index] for index in chosen)
            return
        for index in range(chosen[-1] + 1 if chosen else 0, len(paths)):
            if not used & needs[index]:
                yield from grow([*chosen, index], used | needs[index])

    return list(grow([], set()))


def _simple_paths(inputs, visited, path, target):
    here = visited[-1]
    if here == target:
        yield path
    elif not path or inputs.network.site[here].relay:
        for hop in inputs.hops:
            for forward, start, end in ((True, hop.a, hop.b), (False, hop.b, hop.a)):
                if start == here and end not in visited and _is_open(inputs, hop, forward):
                    longer = (*path, (hop.id, forward))
                    yield from _simple_paths(inputs, [*visited, end], longer, target)


def _pool(inputs, link_id, forward):
    return link_id, forward or inputs.settings.model == "shared"


def _is_open(inputs, link, forward):
    pool = _pool(inputs, link.id, forward)
    if link.one_way and not pool[1]:
        return False
    installed = any(_pool(inputs, c.hop, c.forward) == pool for c in inputs.installed)
    return installed or bool(inputs.kinds.get(link.id))


def _elements(inputs, path):
    hops = [inputs.hop[hop_id] for hop_id, _ in path]
    links = [inputs.network.link[link] for hop in hops for link in hop.links]
    elements = {("link", link.id) for link in links}
    if "duct" in inputs.settings.disjoint:
        elements |= {("duct", duct) for link in links for duct in link.ducts}
    if "site" in inputs.settings.disjoint:
        elements |= {("site", site) for link in links for site in (link.a, link.b)}
        elements |= {("hut", span.hut) for link in links for span in link.spans if span.hut}
    return elements


def _mix(model, inputs, sets):
    """A weight for each set. They add up to 1, and in `free` all run one way."""
    extra = {"type": WHOLE} if inputs.settings.exact_paths else {}
    mix = [(start, paths, model.addVariable(0, 1, **extra)) for start, paths in sets]
    model.addConstr(model.qsum(weight for _, _, weight in mix) == 1)
    first_way = [weight for start, _, weight in mix if start == mix[0][0]]
    if len(first_way) < len(mix):
        model.addConstr(model.qsum(first_way) == model.addVariable(0, 1, type=WHOLE))
    return mix


def _buy_chains(model, inputs, demands):
    users = defaultdict(lambda: defaultdict(list))
    for number, (_, _, rate, _, granted, mix) in enumerate(demands):
        for _, paths, weight in mix:
            for arc in (arc for path in paths for arc in path):
                each = rate / (granted.paths - granted.tolerate)
                users[_pool(inputs, *arc)][number, each].append(weight)
    opened = {
        name: model.addVariable(0, 1, obj=price, type=WHOLE)
        for name, price in inputs.site_prices.items()
    }
    bought = {}
    for pool, using in users.items():
        link, heaviest = inputs.hop[pool[0]], sum(each for _, each in using)
        standing = [c for c in inputs.installed if _pool(inputs, c.hop, c.forward) == pool]
        spare = sum(c.existing * c.kind.rate for c in standing)
        counts = {}
        for kind in inputs.kinds.get(link.id, ()):
            most = int(heaviest / kind.rate) + 1
            count = counts[kind] = model.addVariable(0, most, obj=kind.price, type=WHOLE)
            bought[(*pool, kind)] = count
            for name in _places(inputs, link, kind) & opened.keys():
                model.addConstr(count <= most * opened[name])
        load = model.qsum(each / heaviest * w for (_, each), ws in using.items() for w in ws)
        for kind, count in counts.items():
            load -= min(1.0, kind.rate * (1 + 9e-7) / heaviest) * count
        model.addConstr(load <= spare * (1 + 9e-7) / heaviest)
        # However small a demand is, it needs a whole chain.
        for weights in using.values() if not standing else ():
            model.addConstr(model.qsum(weights) <= model.qsum(counts.values()))
    for link in inputs.network.links:
        over = {hop.id for hop in inputs.hops if link.id in hop.links}
        counts = [count for key, count in bought.items() if key[0] in over]
        if counts and link.max_chains is not None:
            installed = sum(c.existing for c in inputs.installed if c.hop in over)
            model.addConstr(model.qsum(counts) <= link.max_chains - installed)
    return bought


def _places(inputs, link, kind):
    return {inputs.network.site[link.a].name, inputs.network.site[link.b].name, *kind.repeaters}


def _design(model, inputs, demands, bought):
    values = model.getSolution().col_value
    new = {key: round(values[count.index]) for key, count in bought.items()}
    existing = {chains[:3]: chains.existing for chains in inputs.installed}
    chains = [Chains(*key, existing.get(key, 0), new.get(key, 0)) for key in existing | new]
    chains = [entry for entry in chains if entry.total]
    opened = set()
    for entry in chains:
        if entry.new:
            opened |= _places(inputs, inputs.hop[entry.hop], entry.kind)
    cost = sum(entry.new * entry.kind.price for entry in chains)
    cost += sum(inputs.site_prices.get(name, 0) for name in opened)
    routes = []
    for source, target, rate, asked, granted, mix in demands:
        used = [
            (start, paths, values[w.index]) for start, paths, w in mix if values[w.index] > 1e-8
        ]
        each = rate / (granted.paths - granted.tolerate) / sum(weight for _, _, weight in used)
        with_sets = "duct" in inputs.settings.disjoint or inputs.routes_in_sets
        paths = tuple(
            Path(tuple(link for link, _ in path), each * weight, number if with_sets else 0)
            for number, (_, members, weight) in enumerate(used, 1)
            for path in members
        )
        ends = (source, target) if used[0][0] == source else (target, source)
        routes.append(Route(*ends, rate, Terms(*asked), granted, paths))
    return Design(tuple(chains), tuple(routes), cost)


DEVICES = (
    Device("sheet", rates=((5, 40), (12, 9)), max_loss_db=24),
    Device("short", rates=((3, 90), (9, 25), (15, 3))),
    Device("decoy", bb84=Bb84(pulse_hz=1e8)),
    Device("middle", rates=((10, 30), (30, 4)), max_loss_db=40, mdi=True),
)


def random_scenario(seed):
    """Three to six sites and up to six demands, under a random mix of all settings.

    It always resolves. About one in four has no design.
    """
    rng = random.Random(seed)
    values = _random_settings(rng)
    priced, with_device = "pair_price" in values, "device" in values
    network = _random_network(rng, priced, KBPS if with_device else None)
    if rng.random() < 0.15:
        values["no_relay"] = [rng.choice(network.sites).name]
    if rng.random() < 0.1:
        values["close"] = [rng.choice(network.links).name]
    matrix = DemandMatrix(_random_demands(rng, network), network.rate_unit)
    if rng.random() < 0.1:
        among = [site.name for site in rng.sample(network.sites, 3)]
        values |= {"uniform": rng.choice([0.7, 3, 6]), "among": among}
    devices = tuple(
        replace(device, pair_price=rng.choice([None, 4, 7.5])) if priced else device
        for device in DEVICES
    )
    scenario = Scenario(network, matrix, RELEASE_1.changed(values), devices=devices)
    return _with_earlier_design(rng, scenario) if rng.random() < 0.25 else scenario


def strained_scenario(seed):
    """A random scenario with rates and prices that strain a solver's tolerances."""
    scenario, rng = random_scenario(seed), random.Random(f"strained {seed}")
    draw = rng.choice(
        [
            lambda: 10 ** rng.uniform(-3, 3),
            lambda: rng.choice([1e-7, 3e-4, 2e-3, 1, 10, 1e3, 1e4]),
            lambda: rng.choice([5, 10, 20, 300]) * (1 + rng.choice([0, -3e-7, 3e-7, 6e-7, 2e-5])),
        ]
    )
    demands = tuple(demand._replace(rate=draw()) for demand in scenario.demands.demands)
    settings = scenario.settings
    if settings.pair_price is not None:
        pair, site = rng.choice([0, 1e-3, 5, 85_000.01, 1e7 / 3]), rng.choice([None, 0.5, 2e6])
        settings = settings.changed({"pair_price": pair, "site_price": site})
    return replace(scenario, demands=replace(scenario.demands, demands=demands), settings=settings)


def heavy_scenario(seed):
    """A random scenario whose demands fill up to some dozens of chains, with no cap on those."""
    scenario, rng = random_scenario(seed), random.Random(f"heavy {seed}")
    links = tuple(replace(link, max_chains=None) for link in scenario.network.links)
    settings = scenario.settings.changed({"scale": rng.choice([4, 9, 17.3])})
    return replace(scenario, network=replace(scenario.network, links=links), settings=settings)


def _random_settings(rng):
    paths = rng.choice([1, 1, 2, 2, 2, 3])
    values = {
        "model": rng.choice(["forced", "free", "shared"]),
        "paths": paths,
        "tolerate": rng.randrange(paths) if rng.random() < 0.35 else 0,
        "disjoint": rng.choice(["link", "link", "site", "duct", "site,duct"]),
        "short": rng.choice(["fail", "reduce", "reduce"]),
        "exact_paths": rng.random() < 0.2,
        "chain_rate": rng.choice([10, 10, 7.3]),
        "span_km": rng.choice([80, 80, 60]),
        "scale": rng.choice([1, 1, 1, 1.7]),
    }
    if rng.random() < 0.4:
        values["device"] = [device.name for device in rng.sample(DEVICES, rng.choice([1, 1, 2]))]
        values["placement"] = rng.choice(["fixed", "free", "free"])
        values["min_span_km"] = rng.choice([35, 50])
        values["margin_db"] = rng.choice([0, 0, 1.5])
    if rng.random() < 0.4:
        values["pair_price"] = rng.choice([5, 2.5, 12])
        values["site_price"] = rng.choice([None, 3, 20])
        values["km_price"] = rng.choice([None, None, 0.013])
    return values


def _random_network(rng, priced, rate_unit):
    count = rng.choice([3, 4, 4, 5, 5, 6])
    # Ids with gaps and out of order, so that nothing can take one for a position.
    ids = rng.sample(range(1, 40), count)
    sites = tuple(
        Site(id, "ABCDEF"[place], site_cost=rng.choice([None, None, 6]) if priced else None)
        for place, id in enumerate(ids)
    )
    ends = [(ids[place - 1], ids[place]) for place in range(rng.random() < 0.15, count)]
    ends += [tuple(rng.sample(ids, 2)) for _ in range(rng.randint(1, 3))]
    # Each feature is on in some networks only, so that plain ones are drawn too.
    odds = {
        feature: rng.choice([0, 0, 0.35])
        for feature in ("one_way", "rate", "pairs", "spans", "loss", "existing", "cap")
    }
    numbers = rng.sample(range(1, 60), len(ends))
    links = (
        _random_link(rng, Link(id, f"L{id}", *rng.sample(pair, 2), km=None), odds, priced)
        for id, pair in zip(numbers, ends, strict=True)
    )
    return Network(sites, tuple(links), rate_unit)


def _random_link(rng, link, odds, priced):
    def drawn(feature):
        return rng.random() < odds[feature]

    spans = ()
    if drawn("spans"):
        lengths = [float(rng.randint(15, 75)) for _ in range(rng.randint(2, 4))]
        huts = [rng.choice([None, "Mill"]), *(f"H{link.id}.{n}" for n in range(len(lengths) - 2))]
        spans = tuple(
            Span(km, rng.choice([None, km * 0.25]), hut, 9 if priced and hut == "Mill" else None)
            for km, hut in zip(lengths, [*huts, None], strict=True)
        )
    km = sum(span.km for span in spans) or float(rng.randint(20, 210))
    existing = rng.randint(1, 2) if drawn("existing") else 0
    return replace(
        link,
        km=km,
        spans=spans,
        one_way=drawn("one_way"),
        chain_rate=rng.choice([4, 6.5, 25]) if drawn("rate") else None,
        pairs_per_chain=rng.randint(1, 4) if drawn("pairs") else None,
        loss_db=km * 0.3 if drawn("loss") else None,
        ducts=tuple(duct for duct in ("north", "south", "east") if rng.random() < 0.15),
        existing_chains=existing,
        max_chains=existing + rng.randint(0, 4) if drawn("cap") else None,
    )


def _random_demands(rng, network):
    pairs = [(a.id, b.id) for a in network.sites for b in network.sites if a is not b]
    chosen = rng.sample(pairs, rng.randint(1, 4))
    chosen += [(b, a) for a, b in chosen[:2] if rng.random() < 0.5 and (b, a) not in chosen]
    demands = []
    for source, target in chosen:
        rate = rng.choice([1e-4, 1, 5, 10, 20, *(round(rng.uniform(0.2, 28), 2) for _ in range(5))])
        paths = rng.randint(1, 3) if rng.random() < 0.15 else None
        tolerate = rng.randrange(paths) if paths and rng.random() < 0.5 else None
        demands.append(Demand(source, target, float(rate), paths, tolerate))
    return tuple(demands)


def _with_earlier_design(rng, scenario):
    """Chains in either direction, of kinds on sale and of one that no longer is."""
    inputs = resolve(scenario)
    chains = []
    for link in rng.sample(scenario.network.links, 2):
        room = 2 if link.max_chains is None else link.max_chains - link.existing_chains
        kind = rng.choice([*inputs.kinds[link.id], ChainKind(3.0, 1, 1.0, "retired")])
        if room > 0:
            chains.append(
                Chains(link.id, rng.random() < 0.5, kind, 0, rng.randint(1, min(room, 2)))
            )
    existing = Existing(scenario.network, tuple(chains), inputs.rate_unit, inputs.cost_unit)
    return replace(scenario, existing=existing)
