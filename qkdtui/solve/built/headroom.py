"""A new design's headroom for growth, where that is quick to find.

In a tree or a ring the fullest chain settles it. The LP is imported only for other designs, because
loading it takes longer than a small solve does.
"""

import time
from collections.abc import Callable
from importlib import import_module

import numpy as np

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design
from qkdtui.domain.failures.routes import Owed
from qkdtui.domain.failures.today import once_built
from qkdtui.domain.inputs import Inputs, route_key
from qkdtui.domain.trust import shared_elements
from qkdtui.solve.built.adapter import InstalledNetwork, installed_network

_MOST_ROUTES = 500
_SECONDS = 0.5
"""Of the processor, so that a busy machine gives the same answer."""
_DIGITS = 7


def quick_headroom(inputs: Inputs, design: Design, should_stop: Callable[[], bool]) -> float | None:
    """Returns None unless a routing and a bound meet within a fraction of a second."""
    if len(design.routes) > _MOST_ROUTES or should_stop():
        return None
    reached, bound = growth_range(inputs, design, should_stop, is_quick=True)
    return float(f"{reached:.{_DIGITS}g}") if _meet(reached, bound) else None


def growth_range(
    inputs: Inputs, design: Design, should_stop: Callable[[], bool], is_quick: bool = False
) -> tuple[float, float]:
    """Returns a factor by which all served demands can grow, and one that none can exceed."""
    if (network := _built(inputs, design)) is None:
        return 0.0, 0.0
    load = network.load_of_start()
    fullest = int(np.argmax(load / np.maximum(network.capacity, 1e-300)))
    capacity, unavoidable = float(network.capacity[fullest]), network.unavoidable_load(fullest)
    reached, bound = capacity / load[fullest], capacity / unavoidable if unavoidable else np.inf
    if _meet(reached, bound):
        return reached, bound
    from qkdtui.solve.built.concurrent_flow import growth
    from qkdtui.solve.built.growth import most_growth
    from qkdtui.solve.kernels.jit import compiled

    if is_quick and not compiled():
        return reached, bound
    network.cheaper_sets(load, np.zeros(len(network.start)))  # This loads the kernels, untimed.
    if is_quick and network.chooses_direction:
        import_module("cvxpy")  # The choice of directions needs it, and loading it is not timed.
    until = time.thread_time() + (_SECONDS if is_quick else np.inf)
    most = most_growth(network, lambda: time.thread_time() > until or should_stop())
    return max(reached, growth(network, most.routing)), min(bound, most.bound)


def _meet(reached: float, bound: float) -> bool:
    return 0 < bound * (1 - 10**-_DIGITS) <= reached


def _built(inputs: Inputs, design: Design) -> InstalledNetwork | None:
    """Returns None where the design serves no demand."""
    standing, dependencies = once_built(inputs, design), Dependencies(inputs, design)
    may_share = inputs.settings.short == "share"
    owed = {
        route_key(inputs, route): Owed(
            route.granted, set(shared_elements(inputs, dependencies, route) if may_share else ())
        )
        for route in design.routes
    }
    network, refused = installed_network(standing, standing, owed) if owed else (None, {})
    return None if network is None or refused else network.starting_from(design.routes)
