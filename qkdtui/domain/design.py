"""A design: chains on every arc and routes for every demand."""

from dataclasses import dataclass
from typing import NamedTuple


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


class Path(NamedTuple):
    hops: tuple[int, ...]
    """Hop ids, in order from the route's source."""
    rate: float
    path_set: int = 0
    """Where `Inputs.routes_in_sets`, its set of N disjoint paths, from 1. Else 0."""


class Route(NamedTuple):
    """How one demand, or a pair's summed demands, is served. Key flows from source to target."""

    source: int
    target: int
    rate: float
    """What was asked for. The paths carry N / (N - T) times this."""
    asked: Protection
    granted: Protection
    """Less than `asked` only where `--short reduce` met a plant with too few paths."""
    paths: tuple[Path, ...]


class Unserved(NamedTuple):
    """One of `Inputs.demands` that a design within a budget leaves out."""

    source: int
    target: int
    reason: str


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
    """Of the demands that it serves. None without a budget."""
    unserved: tuple[Unserved, ...] = ()
