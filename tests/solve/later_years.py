"""Seeded small plants with phase budgets or freed devices, and their true optimum.

The optimum comes from a list of every set of paths, mixed by HiGHS. All money is worked out here
from the settings.
"""

import random
from collections import Counter, defaultdict
from dataclasses import replace

import highspy

from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import Existing
from qkdtui.domain.resolve import resolve
from tests.solve.purchases import purchase
from tests.solve.reference import WHOLE, granted_sets, reference_design

YEARS = (2026, 2027, 2028, 2031)


def with_phase_budgets(seed):
    """Some have a year with no demands, or one with no money."""
    rng, base = (
        random.Random(f"years {seed}"),
        purchase(seed, bypass=seed % 3 == 0, money="rollout"),
    )
    rows = [d._replace(worth=rng.choice([None, 0, 0.7, 2, 5])) for d in base.demands.demands[:4]]
    years = {row.phase for row in rows} | {rng.choice(YEARS)}
    kinds = resolve(base).kinds.values()
    usual = sorted(on_hop[0].price for on_hop in kinds if on_hop) or [1]
    unit = usual[len(usual) // 2] + 10
    budgets = {year: rng.choice([0, 0.7, 1, 1.5, 2.5, 4]) * unit for year in sorted(years)}
    values = {"phase_budget": budgets, "years": base.settings.years and 9}
    demands = replace(base.demands, demands=tuple(rows))
    return replace(base, demands=demands, settings=base.settings.changed(values))


def with_freed_pairs(base, seed):
    """The scenario on the best design for all its demands, one of whose links is closed."""
    rng = random.Random(f"moves {seed}")
    plain = base.settings.changed({"phase_budget": "", "budget": None, "rollout": False})
    inputs = resolve(replace(base, settings=plain.changed({"short": "reduce"}), existing=None))
    design = reference_design(inputs)
    used = [k for c in design.chains for k in inputs.hop[c.hop].links] if design else []
    if not used:
        return with_freed_pairs(purchase(rng.random()), rng.random())
    closed = inputs.network.link[rng.choice(used)].name
    move_price = rng.choice([0, 0.25, 0.5, 0.9]) * base.settings.pair_price
    values = {"close": [*plain.close, closed], "move_price": move_price, "short": "reduce"}
    settings = base.settings.changed(values | {"scale": plain.scale * rng.choice([1, 1, 3])})
    return replace(base, settings=settings, existing=Existing.after(inputs, design))


def optimum(inputs):
    """Returns the least cost, or None with no design, and under a budget the most worth."""
    return _Enumeration(inputs).solved()


class _Enumeration:
    def __init__(self, inputs):
        self.inputs, self.settings, self.model = inputs, inputs.settings, highspy.Highs()
        self.model.silent()
        self.model.setOptionValue("presolve", "off")
        for option in "mip_rel_gap", "mip_abs_gap", "mip_feasibility_tolerance":
            self.model.setOptionValue(option, 1e-9)
        self.rows, self.budgets = inputs.phased or inputs.demands, dict(self.settings.phase_budget)
        self.is_optional = bool(self.budgets) or self.settings.budget is not None
        self.most = sum(row.rate for row in self.rows)
        self.nothing = 0 * self.model.addVariable(0, 0)
        self.costs, self.worths, self.served = [self.nothing], [self.nothing], {}
        self.owned, self.paid = defaultdict(list), defaultdict(list)
        self.pairs, self.moved = defaultdict(list), {}

    def solved(self):
        model, labels = self.model, sorted(self.budgets or {row.phase or 0 for row in self.rows})
        for label in labels:
            spent = self._buy(label - labels[0])
            if self.budgets:
                model.addConstr(spent <= self.budgets[label])
            if not self._route(label):
                return None, None
        self._cap()
        cost, worth, most = model.qsum(self.costs), model.qsum(self.worths), None
        if self.settings.budget is not None:
            model.addConstr(cost <= self.settings.budget)
        if self.is_optional:
            model.maximize(worth)
            most = round(model.getObjectiveValue(), 6)
            model.addConstr(worth >= most - 1e-6)
        model.minimize(cost)
        if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, None
        assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return round(model.getObjectiveValue(), 7), most

    def _pool(self, hop, forward):
        return hop, forward or self.settings.model == "shared"

    def _route(self, label):
        model, groups, loads = self.model, defaultdict(list), defaultdict(list)
        for row in (row for row in self.rows if (row.phase or 0) <= label):
            ends = row[:2] if self.settings.model == "forced" else sorted(row[:2])
            apart = row.phase if self.budgets else None
            groups[(*ends, Protection(row.paths, row.tolerate)), apart].append(row)
        for (key, apart), rows in groups.items():
            granted, sets = granted_sets(self.inputs, *key)
            if not sets:
                if self.is_optional:
                    continue
                return False
            served = model.addVariable(0 if self.is_optional else 1, 1, type=WHOLE)
            model.addConstr(served >= self.served.get((key, apart), 0))
            self.served[key, apart] = served
            self.worths.append(sum(row.worth or 0 for row in rows) * served)
            kind = {"type": WHOLE} if self.settings.exact_paths else {}
            weights = [model.addVariable(0, 1, **kind) for _ in sets]
            model.addConstr(model.qsum(weights) == served)
            forward = [w for w, (start, _) in zip(weights, sets, strict=True) if start == key[0]]
            model.addConstr(model.qsum(forward) == model.addVariable(0, 1, type=WHOLE))
            share = sum(row.rate for row in rows) / (granted.paths - granted.tolerate)
            crossing = defaultdict(list)
            for weight, (_, paths) in zip(weights, sets, strict=True):
                for arc in (arc for path in paths for arc in path):
                    crossing[self._pool(*arc)].append(weight)
            for pool, own in crossing.items():
                loads[pool].append((share, model.qsum(own)))
        for pool, own in loads.items():
            standing = [c for c in self.inputs.installed if self._pool(*c[:2]) == pool]
            for _, weight in own if not standing else ():
                model.addConstr(weight <= model.qsum(count for _, count in self.owned[pool]))
            room = model.qsum(min(k.rate, self.most) * count for k, count in self.owned[pool])
            room += sum(chains.existing * chains.kind.rate for chains in standing)
            load = model.qsum(share * weight for share, weight in own)
            model.addConstr((load - room * (1 + 9e-7)) / self.most <= 0)
        return True

    def _buy(self, start):
        """Adds what the phase may buy that starts so many years in, and returns its spending."""
        model, inputs, settings = self.model, self.inputs, self.settings
        once = (1 + settings.discount) ** -start
        yearly = sum((1 + settings.discount) ** -year for year in range(start, settings.years or 0))
        free = set().union(*(self._needs(inputs.hop[c.hop], c.kind) for c in inputs.installed))
        spent, running, now = [self.nothing], [self.nothing], set()
        for hop in inputs.hops:
            for pool in {self._pool(hop.id, forward) for forward in (True, False)}:
                for kind in inputs.kinds.get(hop.id, ()):
                    limit = int(self.most / kind.rate) + 1
                    count = model.addVariable(0, limit, type=WHOLE)
                    self.owned[pool].append((kind, count))
                    self.pairs[kind.device].append((kind.pairs, limit, count))
                    spent.append(kind.price * count)
                    running.append(settings.upkeep * kind.pairs * self._price(kind.device) * count)
                    for item in self._needs(hop, kind) - free:
                        if item not in now:
                            now.add(item)
                            self.paid[item].append(paid := model.addVariable(0, 1, type=WHOLE))
                            price, each_year = self._charge(item)
                            spent.append(price * paid)
                            running.append(each_year * paid)
                        model.addConstr(count <= limit * model.qsum(self.paid[item]))
        for item in now if self.budgets else ():  # Nothing is paid ahead of its first chain.
            users = [
                n
                for (h, _), own in self.owned.items()
                for k, n in own
                if item in self._needs(inputs.hop[h], k)
            ]
            model.addConstr(model.qsum(self.paid[item]) <= model.qsum(users))
        spending = model.qsum(spent) - self._saved()
        self.costs.append(once * spending + yearly * model.qsum(running))
        return spending

    def _saved(self):
        """The pairs moved so far are the fewer of those freed and those needed so far."""
        model, freed, saved = self.model, Counter(), [self.nothing]
        for retired in self.inputs.retired if self.settings.move_price is not None else ():
            freed[retired.kind.device] += retired.number * retired.kind.pairs
        for device, most in freed.items():
            if (
                self.pairs[device]
                and (saving := self._price(device) - self.settings.move_price) > 0
            ):
                needed = model.qsum(pairs * count for pairs, _, count in self.pairs[device])
                ceiling = sum(pairs * limit for pairs, limit, _ in self.pairs[device])
                moved, used_up = model.addVariable(0, most), model.addVariable(0, 1, type=WHOLE)
                model.addConstr(moved <= needed)
                model.addConstr(moved >= most * used_up)
                model.addConstr(moved >= needed - ceiling * used_up)
                saved.append(saving * (moved - self.moved.get(device, 0)))
                self.moved[device] = moved
        return model.qsum(saved)

    def _price(self, name):
        own = next((d.pair_price for d in self.inputs.devices if d.name == name), None)
        return self.settings.pair_price if own is None else own

    def _needs(self, hop, kind):
        site = self.inputs.network.site
        return {site[hop.a].name, site[hop.b].name, *kind.repeaters, *hop.links}

    def _charge(self, item):
        """What a place or a link costs once, and each year."""
        network, settings = self.inputs.network, self.settings
        if link := network.link.get(item):
            by_km = link.km * (settings.km_lease or 0)
            return link.build_cost or 0, by_km if link.lease is None else link.lease
        rents = {site.name: site.rent or 0 for site in network.sites}
        return self.inputs.site_prices.get(item, 0), rents.get(item, settings.site_rent or 0)

    def _cap(self):
        for link in self.inputs.network.links:
            over = {hop.id for hop in self.inputs.hops if link.id in hop.links}
            counts = [n for pool, own in self.owned.items() if pool[0] in over for _, n in own]
            if counts and link.max_chains is not None:
                standing = sum(c.existing for c in self.inputs.installed if c.hop in over)
                self.model.addConstr(self.model.qsum(counts) <= link.max_chains - standing)
