"""Under `--short share`, a commodity's paths may share the risks that no path can avoid.

Those are the dominators of its target. What every path to a site touches is what all its entering
arcs have in common, each with what every path to its tail touches. One fixed point of that
equation serves all the commodities from one source. Sets of risks are the bits of integers.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from qkdtui.solve.model.graph import Graph
from qkdtui.solve.model.problem import Commodity

_EVERY_RISK = -1


def with_unavoidable_risks_exempt(
    graph: Graph, commodities: Sequence[Commodity], either_way: bool
) -> tuple[Commodity, ...]:
    """`either_way` says that a commodity may also flow from its target to its source."""
    masks = [sum(1 << risk for risk in risks) for risks in graph.risks]
    tail, head, site_risk = graph.tail.tolist(), graph.head.tolist(), graph.site_risk.tolist()
    both_ways = either_way and not graph.symmetric

    @lru_cache(maxsize=1)
    def neighbours(usable: bytes) -> list[dict[int, int]]:
        """By site and neighbour: the risks of all the arcs between them."""
        found: list[dict[int, int]] = [{} for _ in range(graph.sites)]
        for arc in np.flatnonzero(np.frombuffer(usable, bool)).tolist():
            own = found[tail[arc]]
            own[head[arc]] = own.get(head[arc], _EVERY_RISK) & masks[arc // 2]
        return found

    @lru_cache(maxsize=graph.sites if both_ways else 1)
    def unavoidable(access: int, source: int) -> list[int]:
        leaving = neighbours(graph.usable[access].tobytes())
        return _dominators(leaving, graph.relay[access].tolist(), source)

    def exempted(commodity: Commodity) -> Commodity:
        source, target, rule = commodity
        if rule.paths == 1:
            return commodity
        risks = unavoidable(rule.access, source)[target]
        if both_ways:
            risks &= unavoidable(rule.access, target)[source]
        own_ends = site_risk[source], site_risk[target]
        exempt = tuple(risk for risk in _bits(max(risks, 0)) if risk not in own_ends)
        return commodity._replace(rule=rule._replace(exempt=exempt))

    return tuple(map(exempted, commodities))


def _dominators(leaving: Sequence[dict[int, int]], relay: Sequence[bool], source: int) -> list[int]:
    """By site: the risks on every path to it, or `_EVERY_RISK` if it has none."""
    risks = [_EVERY_RISK] * len(leaving)
    risks[source] = 0
    queue, waiting = deque([source]), {source}
    while queue:
        waiting.remove(here := queue.popleft())
        for there, own in leaving[here].items():
            if (fewer := risks[there] & (risks[here] | own)) != risks[there]:
                risks[there] = fewer
                if relay[there] and there not in waiting:
                    waiting.add(there)
                    queue.append(there)
    return risks


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
