"""What a design would lose without a link or a relay, and how a scenario can avoid one."""

import shlex
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

from qkdtui.domain.design import Design
from qkdtui.domain.failures.elements import Element
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import counted, inert
from qkdtui.reports.design.exposure import transit_shares

_DEMANDS = partial(counted, noun="demand")


class Avoidance(NamedTuple):
    """The names to add to a setting, so that no key uses a link or is relayed at a place."""

    setting: Literal["close", "no_relay"]
    names: tuple[str, ...]

    def as_option(self) -> str:
        setting = SETTINGS[self.setting]
        return f"{setting.flag} {shlex.quote(inert(setting.show(self.names)))}"


def loss_words(
    rates: Iterable[tuple[Any, ...]], what: str = "it", count: Callable[[int], str] = _DEMANDS
) -> str:
    """Takes the rate of each demand that loses a path, with what its other paths still carry."""
    stopped = short = spared = 0
    for rate, left in rates:
        if left <= 2 * TOLERANCE * rate:
            stopped += 1
        elif rate - left > 2 * TOLERANCE * rate:
            short += 1
        else:
            spared += 1
    harms = {
        "get no key": stopped,
        "lose a path and part of the rate": short,
        "lose a path but keep the full rate": spared,
    }
    parts = [f"{count(number)} would {harm}" for harm, number in harms.items() if number]
    if not parts:
        return f"Without {what}, no demand would lose a path."
    return f"Without {what} and with no rerouting, {'; '.join(parts)}."


def hop_element(inputs: Inputs, hop_id: int) -> Element:
    """A hop over one link is that link."""
    hop = inputs.hop[hop_id]
    return ("hop", hop.name) if hop.passes else ("link", inputs.network.link[hop.links[0]].name)


def avoidances(inputs: Inputs, design: Design, element: Element) -> list[Avoidance]:
    """Returns each way to do without `element`. A hop over several links has one for each link.

    There is none for a vendor, nor for a place that relays no key in this design.
    """
    kind, name = element
    network = inputs.network
    built = [chains for chains in design.chains if chains.total]
    if kind == "link":
        return [Avoidance("close", (name,))]
    if kind == "duct":
        return [Avoidance("close", tuple(k.name for k in network.links if name in k.ducts))]
    if kind == "hop":
        hop = next(hop for hop in inputs.longer_hops if hop.name == name)
        return [Avoidance("close", (network.link[link].name,)) for link in hop.links]
    relays = any(name in chains.kind.repeaters for chains in built)
    if kind == "site" and not relays:
        site = network.site_named(name).id
        routes = chain(design.routes, *design.earlier_routes)
        relays = any(site in transit_shares(inputs, route) for route in routes)
    return [Avoidance("no_relay", (name,))] if relays and kind != "vendor" else []
