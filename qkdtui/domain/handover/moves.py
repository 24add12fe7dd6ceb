"""Which freed device pair goes to which place in the new chains."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from qkdtui.domain.design import Chains, Design
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs, by_names
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.prices import trusted_places


class Slot(NamedTuple):
    """One position along some chains of one kind. Each of those chains has a pair there."""

    chains: Chains
    position: int
    """From 1, in the direction that the chains face."""


class Move(NamedTuple):
    old: Slot
    """Its chains are those of `Retired.chains`."""
    new: Slot
    pairs: int


def moves(inputs: Inputs, design: Design) -> list[Move]:
    """Returns every move, earlier phases first.

    The cost is the same whichever new pairs of a model and phase are the moved ones. So a box
    stays at its place wherever it can, and names settle the rest.
    """
    found: list[Move] = []
    for model in Costs(inputs).freed if inputs.retired else ():
        retired = [each for each in inputs.retired if each.kind.device == model]
        freed = _slots(inputs, [(each.hop, each.chains) for each in retired])
        left = {slot: slot.chains.new for slot in freed}
        bought = [chains for chains in design.chains if chains.new and chains.kind.device == model]
        for phase in sorted({chains.phase for chains in bought}):
            wanted = _slots(inputs, [(inputs.hop[c.hop], c) for c in bought if c.phase == phase])
            found += _matched(freed, left, wanted)
    return found


def _slots(inputs: Inputs, groups: list[tuple[Hop, Chains]]) -> dict[Slot, tuple[str, ...]]:
    """Gives each slot of these chains the places of its transmitter and its receiver."""
    slots: dict[Slot, tuple[str, ...]] = {}
    for hop, chains in sorted(groups, key=lambda g: by_names(g[0], g[1].forward, g[1].kind)):
        places = trusted_places(inputs.network, hop, chains.kind)[:: 1 if chains.forward else -1]
        slots |= {Slot(chains, n): ends for n, ends in enumerate(pairwise(places), 1)}
    return slots


def _matched(
    freed: dict[Slot, tuple[str, ...]], left: dict[Slot, int], wanted: dict[Slot, tuple[str, ...]]
) -> list[Move]:
    """Fills the wanted slots from what is `left` of the freed ones, and reduces that."""
    lacking, found = {slot: slot.chains.new for slot in wanted}, []
    # Both boxes stay where they are, or the transmitter, or the receiver, or neither.
    for staying in [slice(2), slice(1), slice(1, 2), slice(0)]:
        offers: defaultdict[tuple[str, ...], list[Slot]] = defaultdict(list)
        for slot in reversed(freed):
            if left[slot]:
                offers[freed[slot][staying]].append(slot)
        for slot, ends in wanted.items():
            waiting = offers[ends[staying]]
            while waiting and lacking[slot]:
                pairs = min(left[old := waiting[-1]], lacking[slot])
                found.append(Move(old, slot, pairs))
                left[old], lacking[slot] = left[old] - pairs, lacking[slot] - pairs
                if not left[old]:
                    waiting.pop()
    return found
