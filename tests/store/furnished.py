"""A plant, devices and a scenario in which no field and no setting has its default.

The committed file of format 1 holds these values, so they never change.
"""

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site, Span
from qkdtui.services.edit import catalogue, scenarios
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents

SPANS = (Span(30.0, 7.0, "Hut", 50.0), Span(20.0))
PLANT = Network(
    (
        Site(1, "Köln", 50.94, 6.96, site_cost=100.0),
        Site(2, "東京"),
        Site(3, "=Bank", relay=False),
        Site(4, "Mid"),
    ),
    (
        Link(1, "main", 1, 2, 50.0, loss_db=12.0, spans=SPANS, ducts=("rail", "road")),
        Link(2, "north", 1, 4, 60.0, max_chains=9),
        Link(3, "leased", 4, 2, 40.0, pairs_per_chain=2, chain_rate=4.0, existing_chains=1),
        Link(4, "spur", 3, 1, 10.0, True, one_way=True, geometry=((51.0, 7.0), (50.94, 6.96))),
        Link(5, "old", 3, 2, None, pairs_per_chain=1),
    ),
    "kb/s",
)
DEMANDS = DemandMatrix((Demand(1, 2, 0.25, 2, 1), Demand(3, 1, 2.0)), "kb/s")
DEVICES = (
    Device("sheet", "A data sheet", ((5.0, 100.0), (15.0, 10.0)), 20.0, None, True, 30.0, True),
    Device("model", bb84=Bb84(1e9, 0.2, 1e-6, 0.01, 1.1, 0.9, 0.5, 0.1)),
)
SETTINGS = {
    "uniform": "500 b/s",
    "among": "Köln,東京",
    "scale": 3,
    "model": "shared",
    "close": "old",
    "paths": 2,
    "exact_paths": True,
    "disjoint": "site,duct",
    "no_relay": "=Bank",
    "tolerate": 1,
    "short": "reduce",
    "span_km": 70,
    "chain_rate": "1 Mb/s",
    "device": "sheet,model",
    "placement": "free",
    "min_span_km": 25,
    "fibre_db_km": 0.3,
    "margin_db": 1,
    "pair_price": 40,
    "site_price": 2,
    "km_price": 0.5,
    "currency": "€",
    "method": "paper",
    "time_limit": 900,
    "gap": 0.001,
    "seed": 4,
    "jobs": 3,
}
LATER_SETTINGS = {
    "move_price": 0.05,
    "phase_budget": "2030=1e6",
    "cuts_per_1000km": 5,
    "repair_hours": 12,
    "pair_availability": 0.99,
    "site_availability": 0.999,
    "duct_availability": 0.9999,
    "failures": 2,
    "key_bits": 512,
    "max_relays": 9,
    "bypass": 1,
    "bypass_db": 0.5,
    "years": 10,
    "discount": 0.05,
    "upkeep": 0.1,
    "km_lease": 2,
    "site_rent": 3,
    "rollout": True,
    "budget": None,  # it does not go with a roll-out
}
"""Those that the released project file cannot hold."""
OVERRIDES = {2: {"spans": (Span(25.0), Span(35.0)), "ducts": ("canal",), "max_chains": None}}


def furnish(project, settings=SETTINGS):
    """Returns the scenario, which is called "everything"."""
    plant = editing.add_network(project, "plant", PLANT, DEMANDS)
    matrix = contents.contents(project).matrix_named("demands", plant).id
    catalogue.add_devices(project, DEVICES)
    typed = {2: {"spans_km": "25 35", "ducts": "canal", "max_chains": "none"}}
    return scenarios.add_scenario(project, "everything", plant, matrix, settings, overrides=typed)
