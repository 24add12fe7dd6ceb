"""A problem while it is being compiled: plain lists that each feature adds to."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qkdtui.domain.design import ChainKind, Terms
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.phases import phases
from qkdtui.solve.model.graph import UNLIMITED


@dataclass(eq=False, slots=True)
class ChainDraft:
    """One kind of chain on one hop, which is on sale there, or installed, or both."""

    hop: Hop
    kind: ChainKind
    on_sale: bool
    installed: tuple[int, int] = (0, 0)
    """How many run forward, and how many back."""
    risks: tuple[Hashable, ...] = ()
    """What two paths of one set must not share, if one of them draws on this chain."""
    length: int = 0
    """What it adds to a path, towards `RuleDraft.longest`."""
    tier: int = 0
    """Searches try the chains of lower tiers first."""
    requires: tuple[Hashable, ...] = ()
    """The keys of the charges that a new one needs, in order from the hop's site `a`."""
    claims: tuple[Hashable, int] | None = None
    """The key of a rebate, and how many units of it a new one may claim."""


@dataclass(eq=False)
class RuleDraft:
    """The rule for the paths of all demands on the same terms."""

    no_relay: set[int] = field(default_factory=set)
    """The ids of the sites where they may not pass from one hop to another."""
    barred: set[ChainDraft] = field(default_factory=set)
    longest: int = UNLIMITED


@dataclass(eq=False, slots=True)
class CommodityDraft:
    """A demand, or the sum of both directions of a pair. Sites are ids, and lists are by phase."""

    source: int
    target: int
    terms: Terms
    rates: list[float]
    worths: list[float]


class SideRow(NamedTuple):
    """The weights of all that is bought add up to at most `most`."""

    weights: Mapping[ChainDraft | Hashable, float | Sequence[float]]
    """For a chain or the key of a charge: one weight, or one for each phase that could buy it.

    None may be negative. A rebate's weight is what each unit that is claimed takes off the sum.
    """
    most: float
    label: Hashable = None
    """The `Limit` that is named if the row leaves no design, or None if it never is to blame."""


class Rebate(NamedTuple):
    """A saving on so many units, which the first chains that are bought claim.

    It must never make a chain free.
    """

    units: int
    savings: Sequence[float]
    """The present value of claiming one in each phase, which must never rise."""


class Limit(NamedTuple):
    """Something that keeps capacity from being bought."""

    text: str
    link: int | None = None


@dataclass(eq=False)
class ProblemDraft:
    inputs: Inputs
    costs: Costs
    chains: list[ChainDraft]
    commodities: list[CommodityDraft]
    rules: dict[Terms, RuleDraft]
    site_risks: dict[int, Hashable] = field(default_factory=dict)
    """By site id: a risk that every chain has which ends there."""
    charges: dict[Hashable, Sequence[float]] = field(default_factory=dict)
    """By key: the present value of buying it in each phase, which must never rise."""
    site_charges: dict[int, Hashable] = field(default_factory=dict)
    """By site id: a charge that every chain requires which ends there."""
    rebates: dict[Hashable, Rebate] = field(default_factory=dict)
    outlays: dict[Hashable, float] = field(default_factory=dict)
    """By the key of a charge: the part that is paid once, undiscounted. Of a rebate: a unit's."""
    rows: list[SideRow] = field(default_factory=list)
    is_optional: bool = False
    """Whether commodities may be left out, at the loss of their worth."""

    @property
    def phases(self) -> range:
        return range(len(self.costs.once))


def draft_of(inputs: Inputs) -> ProblemDraft:
    """The chains and commodities of a scenario, with no feature applied yet."""
    commodities = _commodities(inputs)
    rules = {commodity.terms: RuleDraft() for commodity in commodities}
    return ProblemDraft(inputs, Costs(inputs), _chains(inputs), commodities, rules)


def _chains(inputs: Inputs) -> list[ChainDraft]:
    by_hop = {
        hop.id: [ChainDraft(hop, kind, True) for kind in inputs.kinds.get(hop.id, ())]
        for hop in inputs.hops
    }
    for hop, forward, kind, count, *_ in inputs.installed:
        if count:
            if (chain := next((own for own in by_hop[hop] if own.kind == kind), None)) is None:
                by_hop[hop].append(chain := ChainDraft(inputs.hop[hop], kind, False))
            ahead, back = chain.installed
            chain.installed = (ahead + count, back) if forward else (ahead, back + count)
    return [chain for chains in by_hop.values() for chain in chains]


def _commodities(inputs: Inputs) -> list[CommodityDraft]:
    by_phase, summed = phases(inputs), inputs.settings.model != "forced"
    found: dict[tuple[int, int, Terms], CommodityDraft] = {}
    terms_of: dict[tuple[object, ...], Terms] = {}
    for number, phase in reversed(list(enumerate(by_phase))):
        for demand in phase.demands:
            if (terms := terms_of.get(demand[3:])) is None:
                terms = terms_of[demand[3:]] = inputs.terms(demand)
            key = demand.source, demand.target, terms
            own = found.get(key) or (found.get((key[1], key[0], terms)) if summed else None)
            if own is None:
                own = found[key] = CommodityDraft(*key, *([0.0] * len(by_phase) for _ in range(2)))
            own.rates[number] += demand.rate
            own.worths[number] += demand.worth or 0.0
    return list(found.values())
