"""Raises the Lagrangian by subgradient steps with momentum (Polyak's heavy ball)."""

import math

import numpy as np

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.multipliers import collect_tolls, pay_tolls
from qkdtui.solve.kernels.state import Lanes, Market, Momentum, Net, Prices
from qkdtui.solve.model.problem import Floats

_BLEND = 0.2
"""The part of the newest slope in the heading."""
_ROUNDING = 1e-10


@kernel
def _value(net: Net, lanes: Lanes, market: Market, prices: Prices, slope: Floats) -> float:
    """The bound at these prices. Leaves its slope in the tolls, and each pool's level."""
    cost, levels = market.net_cost, market.cost.shape[1]
    for pool in range(len(cost)):
        for level in range(levels):
            cost[pool, level] = market.cost[pool, level]
    for offer in range(len(market.offer_pool)):
        refund = 0.0
        for cut in range(len(prices.least)):
            refund += prices.multipliers[cut] * prices.rows[cut, offer]
        for level in range(levels):
            cost[market.offer_pool[offer], level] -= refund * market.counts[offer, level]
    paid = pay_tolls(net, lanes, prices.tolls, slope)
    for cut in range(len(prices.least)):
        paid += prices.multipliers[cut] * prices.least[cut]
    earned = collect_tolls(market, prices.tolls, prices.low, prices.high, slope)
    return paid - earned - _ROUNDING * (paid + abs(earned))


@kernel
def _move(market: Market, prices: Prices, momentum: Momentum, pace: float) -> None:
    blend, zero, strides = np.float32(_BLEND), np.float32(0), momentum.commodity_stride
    for pool in range(len(prices.tolls)):
        tolls, slope, heading = prices.tolls[pool], momentum.slope[pool], momentum.heading[pool]
        stride = np.float32(pace * momentum.pool_stride[pool])
        for k in range(len(tolls)):
            mean = heading[k] + blend * (slope[k] - heading[k])
            # Left to fade, it would reach the tiny floats that processors are slow at.
            heading[k] = mean * np.float32(abs(mean) > np.float32(1e-6))
            tolls[k] = max(zero, tolls[k] + stride * strides[k] * mean)
    for cut in range(len(prices.least)):
        lacking = prices.least[cut]
        for offer, pool in enumerate(market.offer_pool):
            lacking -= prices.rows[cut, offer] * market.counts[offer, market.chosen[pool]]
        # With many chains a link, one step's counts can be far off, and would wreck the multiplier.
        momentum.push[cut] += _BLEND * (min(max(lacking, -3.0), 3.0) - momentum.push[cut])
        moved = prices.multipliers[cut] + pace * momentum.cut_stride * momentum.push[cut]
        prices.multipliers[cut] = max(0.0, moved)


@kernel
def ascend(
    net: Net,
    lanes: Lanes,
    market: Market,
    prices: Prices,
    momentum: Momentum,
    paces: Floats,
    steps: int,
) -> float:
    """Takes a step at each pace, after the `steps` so far, and returns the best bound met."""
    best = -math.inf
    for pace in paces:
        best = max(best, _value(net, lanes, market, prices, momentum.slope))
        _move(market, prices, momentum, pace)
        steps += 1
        newest = min(1.0, 2.5 / steps)
        for pool in range(len(prices.mix)):
            for level in range(prices.mix.shape[1]):
                prices.mix[pool, level] *= 1 - newest
            prices.mix[pool, market.chosen[pool]] += newest
    return best
