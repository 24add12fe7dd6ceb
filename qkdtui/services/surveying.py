"""What a plant allows, before any solve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from qkdtui.domain.design import ChainKind
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.domain.resolve import resolve
from qkdtui.domain.weakest_cut import Connectivity, WeakestCut, plant_connectivity

__all__ = ["Connectivity", "WeakestCut", "chains_on_offer", "connectivity"]


@lru_cache(maxsize=8)
def connectivity(network: Network) -> Connectivity:
    return plant_connectivity(network)


def chains_on_offer(scenario: Scenario) -> Mapping[int, Sequence[ChainKind]] | None:
    """Returns the kinds of chain for each link, under the scenario's settings but no overrides.

    None where the settings do not fit the network: running the scenario says why.
    """
    network = scenario.network
    if not network.links or len(network.rooms) < 2:
        return None
    settings = replace(
        scenario.settings.in_bits(), uniform=None, among=(), close=(), no_relay=(), bypass=0
    )
    unit = KBPS if settings.device else network.rate_unit or settings.chain_rate.unit
    token = DemandMatrix((Demand(network.rooms[0].id, network.rooms[1].id, 1.0),), unit)
    try:
        return resolve(Scenario(network, token, settings, devices=scenario.devices)).kinds
    except InputError:
        return None
