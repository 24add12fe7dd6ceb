"""Devices with round figures, and short ways to resolve a scenario."""

from dataclasses import replace

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from tests.support import network, scenario

TENFOLD = Device("tenfold", rates=((0, 1000),), max_loss_db=30)
"""1000 kb/s at no loss, and a tenth of that for every 10 dB."""
MIDDLE = Device("middle", rates=((0, 1000),), max_loss_db=60, mdi=True)


def planned(plant, demands=(("A", "B", 1),), devices=(TENFOLD, MIDDLE), existing=None, **settings):
    made = scenario(plant, demands, **settings)
    return resolve(replace(made, devices=devices, existing=existing))


def link(**attributes):
    """A network of one link from A to B, whose id is 1."""
    if "spans" in attributes:
        attributes.setdefault("km", sum(span.km for span in attributes["spans"]))
    return network(("A", "B", attributes))


def spans(*losses):
    """Of 40 km and these losses, with huts H1, H2 and so on between them."""
    huts = [f"H{number}" for number in range(1, len(losses))]
    return tuple(Span(40.0, loss, hut) for loss, hut in zip(losses, [*huts, None], strict=True))


def noticed(inputs, *words):
    return any(all(word in notice for word in words) for notice in inputs.notices)
