"""A new design's headroom for growth, where that is quick to find."""

import time
from collections.abc import Callable

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design
from qkdtui.domain.failures.routes import Owed
from qkdtui.domain.failures.today import once_built
from qkdtui.domain.inputs import Inputs, route_key
from qkdtui.domain.trust import shared_elements
from qkdtui.solve.built.adapter import installed_network
from qkdtui.solve.built.concurrent_flow import growth
from qkdtui.solve.built.growth import most_growth
from qkdtui.solve.kernels.jit import compiled

_SECONDS = 0.5
"""Of the processor, so that a busy machine gives the same answer."""
_DIGITS = 7


def quick_headroom(inputs: Inputs, design: Design, should_stop: Callable[[], bool]) -> float | None:
    """Returns None unless a routing and a bound meet within a fraction of a second."""
    if not compiled():
        return None
    until = time.thread_time() + _SECONDS
    reached, bound = growth_range(
        inputs, design, lambda: time.thread_time() > until or should_stop()
    )
    return float(f"{reached:.{_DIGITS}g}") if 0 < bound * (1 - 10**-_DIGITS) <= reached else None


def growth_range(
    inputs: Inputs, design: Design, should_stop: Callable[[], bool]
) -> tuple[float, float]:
    """Returns a factor by which all served demands can grow, and one that none can exceed."""
    standing = once_built(inputs, design)
    dependencies = Dependencies(inputs, design)
    may_share = inputs.settings.short == "share"
    owed = {
        route_key(inputs, route): Owed(
            route.granted, set(shared_elements(inputs, dependencies, route) if may_share else ())
        )
        for route in design.routes
    }
    network, refused = installed_network(standing, standing, owed) if owed else (None, {})
    if network is None or refused:
        return 0.0, 0.0
    network = network.starting_from(design.routes)
    most = most_growth(network, should_stop)
    return max(growth(network, most.routing), growth(network, network.start)), most.bound
