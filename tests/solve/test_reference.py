"""The reference formulation judges the solvers, so it is held to answers worked out by hand."""

import pytest

from qkdtui.domain.resolve import resolve
from tests.solve.reference import reference_cost
from tests.support import network, scenario

DIAMOND = "S-A A-D S-B B-D"
BOW_TIE = "S-A S-B A-M B-M M-C M-E C-D E-D"
BOTH_WAYS = [("S", "D", 1), ("D", "S", 1)]
OWN_N = [("A", "B", 100, 1), ("B", "A", 1, 2)]
PAIRWISE_DUCTS = network(*(("A", "B", {"ducts": tuple(d)}) for d in ("abc", "ade", "bdf", "cef")))
CAPPED = network(("A", "B", {"max_chains": 1}), "A-C C-B")


@pytest.mark.parametrize(
    ("plant", "demands", "settings", "cost"),
    [
        (DIAMOND, BOTH_WAYS, {"paths": 2}, 8),
        (DIAMOND, BOTH_WAYS, {"paths": 2, "model": "free"}, 4),
        (DIAMOND, BOTH_WAYS, {"paths": 2, "model": "shared"}, 4),
        *(("A-B", [("B", "A", 25)], {"model": model}, 3) for model in ("forced", "free", "shared")),
        ("A-B", [("A", "B", 10.001)], {}, 2),
        ("A-B", [("A", "B", 10)], {}, 1),
        ("A-B", [("A", "B", 0.1), ("B", "A", 0.2)], {"chain_rate": 0.3, "model": "shared"}, 1),
        ("A-B B-C", [("A", "C", 1e-7)], {}, 2),
        (BOW_TIE, [("S", "D", 1)], {"paths": 2}, 8),
        (BOW_TIE, [("S", "D", 1)], {"paths": 2, "disjoint": "site"}, None),
        (BOW_TIE, [("S", "D", 1)], {"paths": 2, "disjoint": "site", "short": "reduce"}, 4),
        (DIAMOND, [("S", "D", 15)], {"paths": 2}, 4),
        (DIAMOND, [("S", "D", 15)], {"paths": 2, "tolerate": 1}, 8),
        ("A-B B-C C-A", OWN_N, {}, 13),
        ("A-B B-C C-A", OWN_N, {"model": "shared"}, 12),
        ("S-A A-B B-D S-C C-E E-B A-F F-G G-D", [("S", "D", 1)], {"paths": 2}, 8),
        (PAIRWISE_DUCTS, [("A", "B", 1)], {"paths": 2, "disjoint": "duct"}, None),
        (CAPPED, [("A", "B", 15)], {}, 3),
        (CAPPED, [("A", "B", 15)], {"exact_paths": True}, 4),
        (CAPPED, [("A", "B", 15)], {"no_relay": "C"}, None),
    ],
)
def test_known_answers(plant, demands, settings, cost):
    assert reference_cost(resolve(scenario(plant, demands, **settings))) == cost
