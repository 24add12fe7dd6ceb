"""Ruin and recreate (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck 2000), at exact costs.

A move takes some commodities out of a plan, and puts each back on the set of paths that adds least
to the cost. A commodity keeps one set through all phases, and a pool buys chains of one kind.
"""

import math

from qkdtui.solve.kernels.annealing import uniform
from qkdtui.solve.kernels.jit import inlined_kernel, kernel
from qkdtui.solve.kernels.pricing import cheapest_for, weigh
from qkdtui.solve.kernels.state import CommodityTable, PlanState, Shop
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.paths.search import FOUND, Workspace

COST, LOST, BROKEN = range(3)
"""The entries of `PlanState.totals`: its cost, its worth as a negative price, and broken rows."""


@inlined_kernel
def _book(shop: Shop, plan: PlanState, item: int, phase: int, count: float) -> None:
    plan.totals[COST] += count * shop.paid[item, phase]
    for entry in range(shop.first_entry[item], shop.first_entry[item + 1]):
        row = shop.row[entry]
        plan.totals[BROKEN] -= plan.slack[row] < 0
        plan.slack[row] -= count * shop.weight[entry, phase]
        plan.totals[BROKEN] += plan.slack[row] < 0


@kernel
def _commit(shop: Shop, plan: PlanState, pool: int, sign: int) -> None:
    """Books a pool's chains and the charges that they bring, or with a sign of -1 undoes that."""
    item, phases = int(plan.item[pool]), plan.bought.shape[1]
    first = phases
    for phase in range(phases - 1, -1, -1):
        if plan.bought[pool, phase]:
            _book(shop, plan, item, phase, sign * plan.bought[pool, phase])
            first = phase
    for need in range(shop.first_need[item], shop.first_need[item + 1] if first < phases else 0):
        charge, due = shop.charge[need], 0
        plan.users[charge, first] += sign
        while due < phases and not plan.users[charge, due]:
            due += 1
        if due != plan.due[charge]:
            _book(shop, plan, len(shop.rate) + charge, int(plan.due[charge]), -1.0)
            _book(shop, plan, len(shop.rate) + charge, due, 1.0)
            plan.due[charge] = due


@inlined_kernel
def _quote(shop: Shop, plan: PlanState, pool: int, item: int, part: Floats, least: float) -> float:
    """What it costs to carry `shop.lacking` on one kind, with this `part` of each new charge.

    It is infinite where that is no less than `least`, or where the chains alone break a side row.
    """
    owned, cost, first = 0.0, 0.0, len(shop.lacking)
    for phase, lacking in enumerate(shop.lacking):
        if lacking > owned * shop.rate[item]:
            needed, first = math.ceil(lacking / shop.rate[item]), min(first, phase)
            owned, cost = needed, cost + (needed - owned) * shop.paid[item, phase]
    if cost >= least:
        return math.inf
    for need in range(shop.first_need[item], shop.first_need[item + 1]):
        charge = shop.charge[need]
        if first < plan.due[charge]:
            paid = shop.paid[len(shop.rate) + charge]
            cost += part[charge] * (paid[first] - paid[int(plan.due[charge])])
    for phase in range(len(shop.lacking)):
        owned -= plan.bought[pool, phase]
    for entry in range(shop.first_entry[item], shop.first_entry[item + 1]):
        if owned * shop.lightest[entry] > plan.slack[shop.row[entry]]:
            return math.inf
    return cost if cost < least else math.inf


@inlined_kernel
def _lacks(shop: Shop, plan: PlanState, pool: int, share: Floats, times: float) -> bool:
    """Fills `shop.lacking` for the pool with more load, and says whether its chains are too few."""
    capacity, is_short = 0.0, False
    for phase in range(len(share)):
        load = (plan.load[pool, phase] + times * share[phase]) * shop.fits
        shop.lacking[phase] = load - shop.installed[pool]
        if plan.bought[pool, phase]:
            capacity += plan.bought[pool, phase] * shop.rate[int(plan.item[pool])]
        is_short |= shop.lacking[phase] > capacity
    return is_short


@kernel
def _equip(shop: Shop, plan: PlanState, pool: int) -> bool:
    """Buys the cheapest kind for `shop.lacking`, as late as the side rows allow, if they do."""
    bought, phases, most = plan.bought[pool], len(shop.lacking), 0.0
    _commit(shop, plan, pool, -1)
    broken, least, best = plan.totals[BROKEN], math.inf, -1
    for phase in range(phases):
        bought[phase], most = 0.0, max(most, shop.lacking[phase])
    if most <= 0:
        return True
    for item in range(shop.first_item[pool], shop.first_item[pool + 1]):
        cost = _quote(shop, plan, pool, item, shop.whole, least)
        if cost < least:
            least, best = cost, item
    if best < 0:
        return False
    for latest in range(phases - 1, -1, -1):
        plan.item[pool], owned = best, 0.0
        for phase in range(phases):
            lacking = most if phase >= latest else shop.lacking[phase]
            bought[phase] = max(math.ceil(lacking / shop.rate[best]) - owned, 0.0)
            owned += bought[phase]
        _commit(shop, plan, pool, 1)
        if plan.totals[BROKEN] <= broken:
            return True
        _commit(shop, plan, pool, -1)
    for phase in range(phases):
        bought[phase] = 0.0
    return False


@kernel
def _select(shop: Shop, k: int, start: int) -> None:
    """Fills `shop.share` with a commodity's, if it is served from this phase on."""
    for phase in range(len(shop.share)):
        shop.share[phase] = shop.shares[k, phase] * (phase >= start)


@kernel
def _carry(shop: Shop, table: CommodityTable, plan: PlanState, k: int, sign: int) -> bool:
    """Adds a commodity's load along its route, or takes it away. False if a side row forbids."""
    _select(shop, k, int(plan.start[k]))
    plan.totals[LOST] -= sign * shop.worth[k, int(plan.start[k])]
    is_valid = True
    for arc in shop.route[k, : shop.length[k]]:
        pool = table.pool[arc]
        for phase, share in enumerate(shop.share):
            load = plan.load[pool, phase] + sign * share
            plan.load[pool, phase] = load * (load > shop.noise)
        if _lacks(shop, plan, pool, shop.share, 0.0) or sign < 0:
            is_valid &= _equip(shop, plan, pool)
    return is_valid


@kernel
def reload(shop: Shop, table: CommodityTable, plan: PlanState, start: Floats) -> bool:
    """Loads an empty plan with the routes, each from its `start`. False if a side row forbids."""
    for k in range(len(start)):
        plan.start[k] = start[k]
        if start[k] < len(shop.share) and not _carry(shop, table, plan, k, 1):
            return False
    return not plan.totals[BROKEN]


@kernel
def _price_pools(shop: Shop, plan: PlanState, linear: float) -> None:
    """Fills `shop.extra`: what `shop.share` would add to the cost on each pool.

    A `linear` part of that is the price of the capacity that it takes, so that no room is wasted.
    """
    for pool in range(len(shop.extra)):
        extra = 0.0
        if _lacks(shop, plan, pool, shop.share, 1.0):
            extra = math.inf
            for item in range(shop.first_item[pool], shop.first_item[pool + 1]):
                extra = min(extra, _quote(shop, plan, pool, item, shop.part, extra))
            for phase in range(len(shop.share)):
                extra -= plan.bought[pool, phase] * shop.paid[int(plan.item[pool]), phase]
        taken = linear * shop.share[-1] * shop.unit_price[pool]
        shop.extra[pool] = max(extra, 0.0) * shop.favour[pool] + taken + shop.idle


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def _insert(
    net: Workspace, table: CommodityTable, shop: Shop, plan: PlanState, k: int, linear: float
) -> bool:
    """Serves a commodity from the earliest phase that the side rows allow, if any does."""
    phases, optional = len(shop.share), shop.is_optional
    for start in range(phases):
        if not shop.shares[k, start] or (optional and not shop.worth[k, start]):
            continue
        _select(shop, k, start)
        _price_pools(shop, plan, linear)
        weigh(net, table, shop.extra)
        least = math.inf
        for way in range(len(table.in_turn)):
            cost = cheapest_for(net, table, k, way == 1, least, shop.effort)[1]
            if cost < least and net.now[FOUND] <= shop.route.shape[1]:
                least, shop.length[k] = cost, net.now[FOUND]
                for at in range(net.now[FOUND]):
                    shop.route[k, at] = net.best[at]
        if least == math.inf:
            break
        if optional:
            _copy(plan.everything, shop.before_insertion)
        plan.start[k] = start
        most = plan.totals[COST] * (1 + 1e-9) if shop.only_free[k] else math.inf
        if _carry(shop, table, plan, k, 1) and plan.totals[COST] <= most:
            return True
        if not optional:
            return False
        _copy(shop.before_insertion, plan.everything)
    return optional


@kernel
def _ruin(net: Workspace, table: CommodityTable, shop: Shop, plan: PlanState, most: int) -> int:
    """Lists in `shop.moved` some commodities that cross one pool or site, and returns how many.

    It also sets `shop.favour`, so that they avoid that place and keep to their other pools.
    """
    random, count, phases = shop.random, len(shop.length), len(shop.share)
    kept, spread = uniform(random) ** 2 * 1.2, 0.4 * uniform(random)
    if shop.is_optional and uniform(random) < 0.1:  # The cheapest paths may not fit a side row.
        spread = 3.0
    for pool in range(len(shop.favour)):
        shop.favour[pool] = math.exp(spread * (2 * uniform(random) - 1))
        shop.favour[pool] *= min(kept, 1.0) if plan.load[pool, phases - 1] else 1.0
        shop.marked[pool] = False
    kind, centre = uniform(random), int(uniform(random) * len(table.pool))
    for _ in range(50):
        if plan.load[table.pool[centre], phases - 1]:
            break
        centre = int(uniform(random) * len(table.pool))
    avoided = 1.0 if uniform(random) < 0.3 else 30.0
    for arc, pool in enumerate(table.pool):
        if (arc == centre or (kind < 0.3 and net.tail[arc] == net.tail[centre])) and kind < 0.9:
            shop.marked[pool] = True
            shop.favour[pool] = avoided if arc == centre or kind < 0.15 else shop.favour[pool]
    size, served = 0, 1
    for start in plan.start:
        served += start < phases
    others = uniform(random) ** 2 * min(most, 8) / served
    # A few that were left out may cost more, or in some moves all. Those at the centre may not.
    added = 1.0 if uniform(random) < 0.2 else 2 * uniform(random) / (count + 1.1 - served)
    dropped = net.tail[centre] if shop.serves_more and kind < 0.15 else -1
    for k in range(count):
        is_moved = shop.serves_more and uniform(random) < added
        if plan.start[k] < phases:
            is_moved = uniform(random) < others
            for arc in shop.route[k, : shop.length[k]]:
                is_moved |= shop.marked[table.pool[arc]]
        shop.only_free[k] = not is_moved and plan.start[k] == phases
        shop.only_free[k] |= dropped == table.source[k] or dropped == table.target[k]
        if is_moved and not shop.only_free[k]:  # It takes a random place in the list.
            place = int(uniform(random) * (size + 1))
            shop.moved[size], size = shop.moved[place], size + 1
            shop.moved[place] = k
    size = min(size, most)
    for k in range(count if shop.serves_more else 0):
        if shop.only_free[k]:
            shop.moved[size], size = k, size + 1
    return size


@kernel
def recreate(
    net: Workspace,
    table: CommodityTable,
    shop: Shop,
    plan: PlanState,
    size: int,
    linear: float,
    leeway: float,
) -> bool:
    """Reroutes the first commodities of `shop.moved`, unless that is worse by over `leeway`."""
    _copy(plan.everything, shop.before_move)
    limit = plan.totals[COST] + plan.totals[LOST] + leeway
    for place, k in enumerate(shop.moved[:size]):
        shop.old_length[place] = shop.length[k]
        for at in range(shop.length[k]):
            shop.old_route[place, at] = shop.route[k, at]
        if plan.start[k] < len(shop.share):
            _carry(shop, table, plan, k, -1)
            plan.start[k] = len(shop.share)
    is_kept = True
    for k in shop.moved[:size]:
        before = plan.totals[COST]
        is_kept = _insert(net, table, shop, plan, k, linear * (not shop.only_free[k]))
        is_kept &= shop.is_optional or plan.totals[COST] <= limit
        shop.raised[k] = plan.totals[COST] > before * (1 + 1e-9)
        if not is_kept:
            break
    if is_kept and plan.totals[COST] + plan.totals[LOST] <= limit and not plan.totals[BROKEN]:
        for pool in range(len(shop.extra)):  # Taking load away may have left a pool unequipped.
            is_kept &= not _lacks(shop, plan, pool, shop.share, 0.0)
        if is_kept:
            return True
    _copy(shop.before_move, plan.everything)
    for place, k in enumerate(shop.moved[:size]):
        shop.length[k] = shop.old_length[place]
        for at in range(shop.length[k]):
            shop.route[k, at] = shop.old_route[place, at]
    return False


@kernel
def fill(net: Workspace, table: CommodityTable, shop: Shop, plan: PlanState, missing: Ints) -> None:
    """Inserts each of these commodities, if the side rows allow."""
    for k in missing:
        shop.moved[0], shop.only_free[k] = k, False
        if not recreate(net, table, shop, plan, 1, 0.5, math.inf):
            shop.raised[k] = False


@kernel
def beats(plan: PlanState, lost: float, cost: float) -> bool:
    """Whether the plan is worth more, or as much at a lower cost."""
    more = plan.totals[LOST] - lost
    is_even = abs(more) <= 1e-9 * abs(plan.totals[LOST])
    return bool(plan.totals[COST] < cost * (1 - 1e-9) if is_even else more < 0)


@kernel
def rebuild(
    net: Workspace,
    table: CommodityTable,
    shop: Shop,
    plan: PlanState,
    insertions: int,
    most: int,
    temperature: float,
    record: tuple[float, float],
) -> int:
    """Makes moves of at most `most` commodities, until a plan beats the lost worth and cost given.

    Returns how many of the `insertions` are left.
    """
    while insertions > 0:
        size = _ruin(net, table, shop, plan, most)
        insertions -= max(size, 1)
        linear = uniform(shop.random) ** 2
        leeway = -temperature * math.log(1 - uniform(shop.random))
        if recreate(net, table, shop, plan, size, linear, leeway) and beats(plan, *record):
            break
    return insertions
