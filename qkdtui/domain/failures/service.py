"""What chains that stand already can serve."""

from collections.abc import Mapping
from dataclasses import dataclass

from qkdtui.domain.design import Route
from qkdtui.domain.inputs import RouteKey
from qkdtui.domain.numbers import TOLERANCE


@dataclass(frozen=True)
class Service:
    routes: tuple[Route, ...]
    """Of the demands that are served. They fit on the chains together."""
    refused: Mapping[RouteKey, str]
    """The other demands, each with its cause."""
    headroom: float
    """A factor by which all demands can grow. 0 where one of them lacks paths."""
    headroom_bound: float
    """They cannot grow by more."""
    limits: tuple[int, ...] = ()
    """The hops that set that bound."""

    @property
    def undecided(self) -> bool:
        """Whether no routing of all demands was found, although none is proven impossible."""
        return bool(self.refused) and self.headroom_bound * (1 + TOLERANCE) >= 1
