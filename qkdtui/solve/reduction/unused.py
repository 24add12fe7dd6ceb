"""What no cheapest design needs: hops off every demand's way, and dominated kinds of chain."""

import numpy as np

from qkdtui.domain.design import ChainKind
from qkdtui.domain.inputs import Inputs


def dead_ends(inputs: Inputs) -> set[int]:
    """The ids of the hops that lie on no simple path between two sites with demands.

    With a hub joined to those sites, such a path closes a cycle, so it is in the hub's block.
    """
    ends = {site for demand in inputs.demands for site in (demand.source, demand.target)}
    if not ends or len(ends) == len(inputs.network.sites):
        return set()
    import networkx as nx

    passable = ends | {site.id for site in inputs.network.sites if site.relay}
    equipped = {chains.hop for chains in inputs.installed}
    hops = [hop for hop in inputs.hops if inputs.kinds.get(hop.id) or hop.id in equipped]
    plant = nx.Graph((hop.a, hop.b) for hop in hops if {hop.a, hop.b} <= passable)
    plant.add_edges_from(("hub", site) for site in ends)
    kept = set().union(*(block for block in nx.biconnected_components(plant) if "hub" in block))
    # Installed chains count against the caps of links that longer hops may need.
    needed = equipped if inputs.longer_hops else set()
    return {hop.id for hop in hops if not {hop.a, hop.b} <= kept} - needed


def undominated(inputs: Inputs, hop: int) -> tuple[ChainKind, ...]:
    """The hop's kinds, less each whose rate some chains of one other kind give for less.

    That other kind must need no more priced sites, and under a cap no more chains.
    """
    kinds = inputs.kinds[hop]
    if len(kinds) < 2:
        return kinds
    rate, price = np.array([(kind.rate, kind.price) for kind in kinds]).T
    copies = np.ceil(rate[:, None] / rate)  # of the column's kind, to stand for the row's
    cheaper = copies * price < price[:, None] * (1 - 1e-12 * (copies > 1))
    cheaper |= (rate > rate[:, None]) & (price == price[:, None])
    if any(inputs.network.link[link].max_chains is not None for link in inputs.hop[hop].links):
        cheaper &= copies == 1
    sites = [inputs.site_prices.keys() & set(kind.repeaters) for kind in kinds]
    return tuple(
        kind
        for kind, needed, rivals in zip(kinds, sites, cheaper, strict=True)
        if not any(sites[rival] <= needed for rival in np.flatnonzero(rivals))
    )
