"""A re-import on seeded plants: hand edits and the file's changes both arrive."""

import random
from dataclasses import replace
from itertools import count

import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.services.importing.merge_network import merge_network


def as_a_file(plant, rng):
    """Shuffled, turned, and with other ids."""
    sites = rng.sample(plant.sites, len(plant.sites))
    ids = {site.id: number for number, site in enumerate(sites, 1)}
    links = []
    for number, link in enumerate(rng.sample(plant.links, len(plant.links)), 1):
        a, b = (link.a, link.b)[:: rng.choice((1, -1))]
        name = f"{plant.site[a].name}-{plant.site[b].name}"
        links.append(Link(number, name, ids[a], ids[b], link.km))
    return Network(tuple(Site(ids[site.id], site.name) for site in sites), tuple(links))


@pytest.mark.parametrize("seed", range(25))
def test_three_quarters_of_edits_and_surveys(seed):
    rng, new_id = random.Random(seed), count(1000).__next__
    truth = stored = imported = random_network(9, seed=seed)
    ducts, one_way = {}, {}
    for quarter in range(3):
        edited, directed = rng.sample(stored.links, 2)
        ducts[edited.id], one_way[directed.id] = (f"D{quarter}",), directed.a
        links = (
            replace(k, ducts=ducts.get(k.id, ()), one_way=k.id in one_way) for k in stored.links
        )
        stored = replace(stored, links=tuple(links))
        links = (replace(k, km=k.km + rng.choice((0, 7))) for k in truth.links[1:])
        truth = replace(truth, links=tuple(links))
        gone = stored.link.keys() - truth.link.keys()

        merged = merge_network(stored, imported, as_a_file(truth, rng), {}, new_id)
        stored, imported = merged.network, merged.imported
        assert {k.id: k.km for k in stored.links} == {k.id: k.km for k in truth.links}
        assert stored.sites == truth.sites
        for link in stored.links:
            assert link.ducts == ducts.get(link.id, ())
            assert (link.a if link.one_way else None) == one_way.get(link.id)
            assert link.name == f"{stored.site[link.a].name}-{stored.site[link.b].name}"
        lost = [change for change in merged.changes if change.change == "lost"]
        assert len(lost) == len(gone & (ducts.keys() | one_way.keys()))
