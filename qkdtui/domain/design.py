"""A design: chains on every arc and routes for every demand."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class KindName(NamedTuple):
    """How a path names the chains of a hop that it draws on."""

    device: str | None
    repeaters: tuple[str, ...]
    """In order from the hop's site `a`."""


@dataclass(frozen=True, slots=True)
class ChainKind:
    """One way to run QKD devices end to end along a hop."""

    rate: float
    pairs: int
    price: float
    """Of one chain, without its repeater sites. Equal to `pairs` unless prices are set."""
    device: str | None = None
    repeaters: tuple[str, ...] = ()
    """The huts that hold a trusted repeater, in order from the hop's site `a`."""
    stations: tuple[str, ...] = ()
    """For MDI-QKD: the untrusted station within each pair's reach, in the same order."""
    loss_db: float | None = None
    """The loss that set its rate, margin included. None where no device set it."""
    estimated: bool = False
    """That loss is past the last point of the device's table."""
    assumed: bool = False
    """Its repeaters or stations stand at equal spacing, not at huts that the link lists."""
    vendor: str | None = None
    """Set where its device names one. `Inputs.vendor_of` gives the vendor of any chain."""

    @property
    def name(self) -> KindName:
        return KindName(self.device, self.repeaters)


class Chains(NamedTuple):
    """The chains of one kind, arc and phase. In the `shared` model new chains all run forward."""

    hop: int
    forward: bool
    """From the hop's site `a` to its site `b`."""
    kind: ChainKind
    existing: int
    new: int
    phase: int = 0
    """The index of the phase that buys the new ones. Installed chains are listed in the first."""

    @property
    def total(self) -> int:
        return self.existing + self.new


class Protection(NamedTuple):
    """N disjoint paths, of which T may fail."""

    paths: int
    tolerate: int


class Terms(NamedTuple):
    """What a demand asks of its paths, as `Inputs.terms` gives it.

    The two directions of a pair are summed only where their terms are equal.
    """

    paths: int
    tolerate: int
    customer: str | None = None
    max_relays: int | None = None
    phase: int | None = None
    """Set only under phase budgets, where each phase's row is served or left out by itself."""

    @property
    def protection(self) -> Protection:
        return Protection(self.paths, self.tolerate)

    def __lt__(self, other: tuple[Any, ...]) -> bool:
        """A term that is not set sorts first, so that routes can be listed in a fixed order."""
        return [(v is not None, v) for v in self] < [(v is not None, v) for v in other]


class Path(NamedTuple):
    hops: tuple[int, ...]
    """Hop ids, in order from the route's source."""
    rate: float
    path_set: int = 0
    """Where `Inputs.routes_in_sets`, its set of N disjoint paths, from 1. Else 0."""
    kinds: tuple[KindName, ...] = ()
    """Where `Inputs.names_kinds`, what it draws on at each hop. Else it draws on all chains."""


class Route(NamedTuple):
    """How one demand, or a pair's summed demands, is served. Key flows from source to target."""

    source: int
    target: int
    rate: float
    """What was asked for. The paths carry N / (N - T) times this."""
    terms: Terms
    granted: Protection
    """Less than `asked` only where the plant has too few paths, and `--short` allows that."""
    paths: tuple[Path, ...]

    @property
    def asked(self) -> Protection:
        return self.terms.protection


class Unserved(NamedTuple):
    """One of `Inputs.demands` that a design within a budget leaves out."""

    source: int
    target: int
    reason: str
    terms: Terms | None = None
    """None in the designs of release 1.1, where a pair had only one demand."""


@dataclass(frozen=True)
class Design:
    chains: tuple[Chains, ...]
    """Every new chain and every installed one, used or not."""
    routes: tuple[Route, ...]
    """Once all is built: those of the last phase."""
    cost: float
    """The present value of all that the new chains add, with their sites and running costs."""
    earlier_routes: tuple[tuple[Route, ...], ...] = ()
    """Those of each phase of a roll-out before the last."""
    worth: float | None = None
    """Of the demands that it serves, counted once in each phase. None without a budget."""
    unserved: tuple[Unserved, ...] = ()
    headroom: float | None = None
    """The largest factor by which the served demands can grow together on these chains, if they
    are rerouted. None where that was not quick to find."""
