"""Small scenarios for the rules of trust. Links are 80 km, and a device pair costs 100."""

from dataclasses import replace

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Demand, DemandMatrix
from qkdtui.domain.settings import Settings
from tests.support import network

CHORD = "A-B B-C C-D D-E E-F F-A A-D"
SQUARE = "S-A A-D D-B B-S"
TAIL = f"T-S {SQUARE}"
DETOUR = "A-B B-C A-D D-E E-C"


def box(name, price, max_loss_db=20, rate=10, vendor=None):
    """A device of one rate, which by default reaches 95 km."""
    rates = (0, rate), (max_loss_db, rate)
    return Device(name, rates=rates, max_loss_db=max_loss_db, pair_price=price, vendor=vendor)


TWO_VENDORS = box("cheap", 100), box("dear", 150)


def demand(ends, rate=1, **fields):
    """`ends` are such as "A-B"."""
    return Demand(*ends.split("-"), rate, **fields)


def reserved(plant, **relay_for):
    """The plant with these sites' `relay_for`, each such as "x|y"."""
    plant = network(plant) if isinstance(plant, str) else plant
    own = {site: tuple(customers.split("|")) for site, customers in relay_for.items()}
    return replace(
        plant, sites=tuple(replace(s, relay_for=own.get(s.name, ())) for s in plant.sites)
    )


def trusting(plant, demands, devices=(), **settings):
    """A scenario with today's defaults and no bypass, in which all of `devices` are on sale."""
    plant = network(plant) if isinstance(plant, str) else plant
    ids = {site.name: site.id for site in plant.sites}
    rows = tuple(d._replace(source=ids[d.source], target=ids[d.target]) for d in demands)
    usual = {"pair_price": 100, "bypass": 0, "device": [device.name for device in devices]}
    return Scenario(
        plant, DemandMatrix(rows), Settings().changed(usual | settings), devices=devices
    )
