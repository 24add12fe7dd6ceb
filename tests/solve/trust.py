"""Seeded small plants under the rules of trust, and their true optimum.

The enumeration makes a hop of its own for each class of chain that a rule tells apart, and lists
every set of paths over those. It is given every layout of every device, so it does not rely on the
product's idea of which kinds of chain are worth offering.
"""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import count
from unittest import mock

from qkdtui.domain.chains.kinds import ChainBuilder
from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from tests.solve import purchases, reference
from tests.support import network
from tests.trusting import box, demand, reserved, trusting

RULES = ("limit", "vendor", "relay_for", "share")
MOST_SETS = 1500

_DEVICES = (
    replace(box("near", 10, vendor="Acme"), rates=((5, 14), (16, 6)), max_loss_db=16),
    replace(box("far", 27, vendor="Bolt"), rates=((5, 22), (30, 5)), max_loss_db=30),
    replace(box("long", 24, vendor="Acme"), rates=((5, 9), (27, 4)), max_loss_db=27),
)


class TooManySets(Exception):
    pass


def plant_under(seed, rules):
    """A scenario with these of `RULES` on, and with a random mix of all other features."""
    rng = random.Random(f"trust {seed}")
    ring = "ABCD" if rng.random() < 0.6 else "ABCDE"
    pairs = [(ring[n - 1], ring[n]) for n in range(len(ring))]
    pairs += [rng.sample(ring, 2) for _ in range(rng.choice([1, 1, 2]))]
    has_tail = rng.random() < 0.6 and "share" in rules
    fibre = network(*(_link(rng, *ends) for ends in [*pairs, ("T", "A")][: len(pairs) + has_tail]))
    rng = random.Random(f"trust {seed} demands")
    if "relay_for" in rules:
        fibre = reserved(fibre, **dict(zip(random.Random(seed).sample(ring, 2), "xy", strict=True)))
    settings = _settings(rng)
    demands = _demands(rng, ring, has_tail, "rollout" in settings, "limit" in rules)
    limit, devices = rng.choice([1, 2, 2, 3]), _DEVICES[: rng.choice([2, 2, 3])]
    settings |= {"max_relays": limit} if "limit" in rules else {}
    settings |= {"short": "share"} if "share" in rules else {}
    settings["disjoint"] += ",vendor" if "vendor" in rules else ""
    made = trusting(fibre, demands, devices, **settings)
    return _with_earlier_design(made) if rng.random() < 0.25 else made


def without(scenario, rule):
    settings, network, matrix = scenario.settings, scenario.network, scenario.demands
    if rule == "limit":
        settings = replace(settings, max_relays=None)
        matrix = replace(matrix, demands=tuple(d._replace(max_relays=None) for d in matrix.demands))
    elif rule == "vendor":
        settings = replace(settings, disjoint=settings.disjoint[:-1])
    elif rule == "relay_for":
        network = reserved(network)
    else:
        settings = replace(settings, short="reduce")
    return replace(scenario, settings=settings, network=network, demands=matrix)


def _link(rng, a, b):
    own = {"km": float(rng.choice([25, 30, 45, 60, 70, 110, 120]))}
    if own["km"] > 100 and rng.random() < 0.5:
        own["spans"] = Span(50.0, hut=rng.choice(["Mill", a + b + "1"])), Span(own["km"] - 50)
    own |= {"ducts": ("north",)} if rng.random() < 0.2 else {}
    own |= {"one_way": True} if rng.random() < 0.07 else {}
    own |= {"max_chains": rng.randint(1, 3)} if rng.random() < 0.1 else {}
    return a, b, own


def _settings(rng):
    paths = rng.choice([1, 2, 2, 2, 2, 2, 3])
    settings = {
        "model": rng.choice(["forced", "free", "shared"]),
        "paths": paths,
        "tolerate": int(paths > 1 and rng.random() < 0.3),
        "disjoint": rng.choice(["link", "site", "site,duct"]),
        "short": rng.choice(["fail", "reduce", "reduce"]),
        "exact_paths": rng.random() < 0.2,
        "placement": rng.choice(["fixed", "free", "free"]),
        "min_span_km": 55,
        "bypass": int(rng.random() < 0.3),
        "site_price": rng.choice([None, 3]),
    }
    money = rng.choice([{}, {}, {"rollout": True, "discount": 0.3}, {"budget": 110}])
    return settings | money


def _demands(rng, ring, has_tail, has_phases, has_limits):
    pairs = [tuple(rng.sample(ring, 2)) for _ in range(rng.choice([2, 2, 3]))]
    pairs += [pairs[0][::-1]] if rng.random() < 0.4 else []
    pairs[0] = ("T", pairs[0][1]) if has_tail else pairs[0]
    rows = {}
    for ends in pairs:
        own = {"customer": rng.choice(["x", "y", "y", None]), "worth": rng.choice([1, 2, 5])}
        limit, phase = rng.choice([None, None, None, 1, 4]), rng.choice([1, 2])
        own |= {"max_relays": limit if has_limits else None, "phase": phase if has_phases else None}
        rows[ends, own["customer"]] = demand("-".join(ends), rng.choice([1, 4, 9, 17]), **own)
    return list(rows.values())


def _with_earlier_design(scenario):
    """The best design for the first demand alone, on one path and with no rule of trust."""
    plain = {"budget": None, "rollout": False, "paths": 1, "tolerate": 0, "max_relays": None}
    first = scenario.demands.demands[0]._replace(max_relays=None)
    demands = replace(scenario.demands, demands=(first,))
    inputs = resolve(replace(scenario, demands=demands, settings=scenario.settings.changed(plain)))
    design = reference.reference_design(inputs)
    return replace(scenario, existing=design and Existing.after(inputs, design))


def optimum(scenario):
    """As `purchases.optimum` gives it. Raises `TooManySets` where that would take long."""
    with mock.patch.object(ChainBuilder, "_needs_no_more_trust", lambda *_: False):
        inputs = resolve(scenario)
    split, classes = _split(inputs)
    found = {}

    def sets_of(_, *key):
        if key not in found:
            found[key] = _granted_sets(split, classes, *key)
        return found[key]

    return purchases.optimum(split, sets_of)


def _split(inputs):
    """Inputs with a hop for each class of chain, and by hop id its repeaters and its vendor."""
    settings, vendors = inputs.settings, {d.name: d.vendor or d.name for d in inputs.devices}
    limited = settings.max_relays is not None
    by_vendor = "vendor" in settings.disjoint and any(d.paths > 1 for d in inputs.demands)
    one_kind = settings.exact_paths and (limited or by_vendor)
    ids, hops, classes = defaultdict(count(1000).__next__), {}, {}

    def hop_for(hop, kind):
        own = len(kind.repeaters) * limited, vendors[kind.device] if by_vendor else None
        number = ids[hop, own, (kind.device, kind.repeaters) if one_kind else None]
        hops[number], classes[number] = replace(inputs.hop[hop], id=number), own
        return number

    kinds = defaultdict(list)
    for hop, on_sale in inputs.kinds.items():
        for kind in on_sale:
            kinds[hop_for(hop, kind)].append(kind)
    installed = tuple(c._replace(hop=hop_for(c.hop, c.kind)) for c in inputs.installed)
    split = replace(inputs, kinds=dict(kinds), installed=installed, longer_hops=(*hops.values(),))
    return split, classes


def _granted_sets(inputs, classes, source, target, terms):
    settings = inputs.settings
    sites = (
        replace(site, relay=False)
        if site.relay_for and terms.customer not in site.relay_for
        else site
        for site in inputs.network.sites
    )
    inputs = replace(inputs, network=replace(inputs.network, sites=tuple(sites)))
    needs = {}
    for start, end in [(source, target), (target, source)][: 2 if settings.model == "free" else 1]:
        for path in reference._simple_paths(inputs, [start], (), end):
            vendors = {("vendor", classes[hop][1]) for hop, _ in path} - {("vendor", None)}
            own_ends = {("site", source), ("site", target)}
            needs[start, path] = (reference._elements(inputs, path) | vendors) - own_ends
    unavoidable = (
        set.intersection(*needs.values()) if needs and settings.short == "share" else set()
    )
    paths = [
        (start, path, own - unavoidable)
        for (start, path), own in needs.items()
        if terms.max_relays is None
        or len(path) - 1 + sum(classes[hop][0] for hop, _ in path) <= terms.max_relays
    ]
    for size in range(terms.paths, terms.paths - 1 if settings.short == "fail" else 0, -1):
        sets = []
        for start in dict.fromkeys(start for start, _, _ in paths):
            for found in _sets([each[1:] for each in paths if each[0] == start], size):
                sets.append((start, found))
                if len(sets) > MOST_SETS:
                    raise TooManySets
        if sets:
            return Protection(size, min(terms.tolerate, size - 1)), sets
    return terms.protection, []


def _sets(paths, size):
    """A path that needs nothing avoidable may be taken more than once."""
    if not size:
        yield ()
    for number, (path, needs) in enumerate(paths if size else ()):
        others = [other for other in paths[number:] if not other[1] & needs]
        yield from ((path, *rest) for rest in _sets(others, size - 1))
