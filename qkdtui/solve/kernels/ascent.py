"""Maximises the Lagrangian by subgradient steps with momentum (Polyak's heavy ball).

Up to a million multipliers move in each step, in place: too many for a bundle method's QP.
"""

import math

import numpy as np

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.multipliers import solve_flows, solve_knapsacks
from qkdtui.solve.kernels.state import CommodityTable, DualPoint, FlowBatch, Knapsacks, Momentum
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.paths.search import Workspace

_BLEND = 0.2
"""The part of the newest subgradient in the direction."""
_ROUNDING = 1e-10


@kernel
def _value(
    net: Workspace,
    table: CommodityTable,
    batch: FlowBatch,
    knapsacks: Knapsacks,
    point: DualPoint,
    subgradient: Floats,
) -> float:
    """The bound at `point`. Fills `subgradient`, and `knapsacks.chosen` with the best levels."""
    cost, levels = knapsacks.net_cost, knapsacks.cost.shape[1]
    for pool in range(len(cost)):
        for level in range(levels):
            cost[pool, level] = knapsacks.cost[pool, level]
    for item in range(len(knapsacks.item_pool)):
        refund = 0.0
        for cut in range(len(point.least)):
            refund += point.cut_multipliers[cut] * point.rows[cut, item]
        for level in range(levels):
            cost[knapsacks.item_pool[item], level] -= refund * knapsacks.counts[item, level]
    paid = solve_flows(net, table, batch, point.multipliers, subgradient)
    for cut in range(len(point.least)):
        paid += point.cut_multipliers[cut] * point.least[cut]
    earned = solve_knapsacks(knapsacks, point.multipliers, point.low, point.high, subgradient)
    return paid - earned - _ROUNDING * (paid + abs(earned))


@kernel
def _move(knapsacks: Knapsacks, point: DualPoint, momentum: Momentum, step_size: float) -> None:
    blend, zero, strides = np.float32(_BLEND), np.float32(0), momentum.commodity_stride
    for pool in range(len(point.multipliers)):
        multipliers = point.multipliers[pool]
        subgradient = momentum.subgradient[pool]
        direction = momentum.direction[pool]
        stride = np.float32(step_size * momentum.pool_stride[pool])
        for k in range(len(multipliers)):
            mean = direction[k] + blend * (subgradient[k] - direction[k])
            # Left to fade, it would reach the tiny floats that processors are slow at.
            direction[k] = mean * np.float32(abs(mean) > np.float32(1e-6))
            multipliers[k] = max(zero, multipliers[k] + stride * strides[k] * mean)
    for cut in range(len(point.least)):
        lacking = point.least[cut]
        for item, pool in enumerate(knapsacks.item_pool):
            lacking -= point.rows[cut, item] * knapsacks.counts[item, knapsacks.chosen[pool]]
        # With many chains a link, one step's counts can be far off, and would wreck the multiplier.
        momentum.cut_direction[cut] += _BLEND * (
            min(max(lacking, -3.0), 3.0) - momentum.cut_direction[cut]
        )
        moved = (
            point.cut_multipliers[cut]
            + step_size * momentum.cut_stride * momentum.cut_direction[cut]
        )
        point.cut_multipliers[cut] = max(0.0, moved)


@kernel
def ascend(
    net: Workspace,
    table: CommodityTable,
    batch: FlowBatch,
    knapsacks: Knapsacks,
    point: DualPoint,
    momentum: Momentum,
    step_sizes: Floats,
    steps: int,
) -> float:
    """Takes a step of each size, after the `steps` so far, and returns the best bound met."""
    best = -math.inf
    for step_size in step_sizes:
        best = max(best, _value(net, table, batch, knapsacks, point, momentum.subgradient))
        _move(knapsacks, point, momentum, step_size)
        steps += 1
        newest = min(1.0, 2.5 / steps)
        for pool in range(len(point.mix)):
            for level in range(point.mix.shape[1]):
                point.mix[pool, level] *= 1 - newest
            point.mix[pool, knapsacks.chosen[pool]] += newest
    return best
