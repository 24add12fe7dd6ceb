"""Small networks for tests, and the reference files that lie beside the checkout."""

from pathlib import Path

import pytest

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site
from qkdtui.domain.settings import RELEASE_1

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference files are absent")


def network(*links):
    """Links as "A-B C-D" or ("A", "B", {attribute: value}). Each is 80 km unless it says so."""
    rows = []
    for link in links:
        rows += (
            [(*ends.split("-"), {}) for ends in link.split()] if isinstance(link, str) else [link]
        )
    names = list(dict.fromkeys(name for a, b, _ in rows for name in (a, b)))
    ids = {name: number for number, name in enumerate(names, 1)}
    built = []
    for number, (a, b, extra) in enumerate(rows, 1):
        taken = any(link.name == f"{a}-{b}" for link in built)
        name = f"{a}-{b} #{number}" if taken else f"{a}-{b}"
        built.append(Link(id=number, a=ids[a], b=ids[b], **{"name": name, "km": 80.0, **extra}))
    return Network(tuple(Site(number, name) for name, number in ids.items()), tuple(built))


def scenario(plant, demands=None, **settings):
    """`demands` are (source, target, rate[, paths[, tolerate]]), with sites by name.

    A setting that is not given is the paper's, and one given as None has today's default.
    """
    plant = network(plant) if isinstance(plant, str) else plant
    matrix = demands and DemandMatrix(
        tuple(
            Demand(plant.site_named(s).id, plant.site_named(t).id, *rest) for s, t, *rest in demands
        )
    )
    return Scenario(plant, matrix, RELEASE_1.changed(settings))
