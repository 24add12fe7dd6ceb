"""Small scenarios whose least cost is worked out by hand. Links are 80 km, and Q is 10."""

import pytest

from tests.support import network, scenario

DIAMOND = "S-A A-D S-B B-D"
BOW_TIE = "S-A S-B A-M B-M M-C M-E C-D E-D"
BOTH_WAYS = [("S", "D", 1), ("D", "S", 1)]
OWN_N = [("A", "B", 100, 1), ("B", "A", 1, 2)]
PAIRWISE_DUCTS = network(*(("A", "B", {"ducts": tuple(d)}) for d in ("abc", "ade", "bdf", "cef")))
CAPPED = network(("A", "B", {"max_chains": 1}), "A-C C-B")
HUNDRED_AT_MOST = network(("A", "B", {"max_chains": 100}))
ONE_WAY = network(("A", "B", {"one_way": True}), "B-C C-A")
PARALLEL = network(("A", "B", {"chain_rate": 4}), ("A", "B", {"chain_rate": 25, "km": 240.0}))
INSTALLED = network(("A", "B", {"existing_chains": 2}))
ONE_DUCT = network(("S", "D", {"ducts": ("x",)}), ("S", "D", {"ducts": ("x",)}), "S-A A-D")
TWICE_IN_A_DUCT = network(("S", "A", {"ducts": ("x",)}), ("A", "D", {"ducts": ("x",)}), "S-D")
LONG_AND_SHORT = network(("A", "B", {"km": 240.0}), "A-C C-B")
SLOW_SPURS = network("A-B B-C A-C", *((site, "D", {"chain_rate": 1e-6}) for site in "BC"))
MANY_HUTS = network("A-B B-C C-D D-A A-C", ("B", "D", {"km": 2000.0}))

_CASES = [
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
    # The tolerance is relative, so a hundred chains have a hundred times as much.
    ("A-B", [("A", "B", 10.000005)], {}, 1),
    ("A-B", [("A", "B", 10.00002)], {}, 2),
    ("A-B", [("A", "B", 1000.0005)], {}, 100),
    ("A-B", [("A", "B", 1000.002)], {}, 101),
    (HUNDRED_AT_MOST, [("A", "B", 1000.0005)], {}, 100),
    (HUNDRED_AT_MOST, [("A", "B", 1000.002)], {}, None),
    ("A-B B-C", [("A", "B", 1e4), ("A", "C", 1e-3)], {}, 1001),
    ("A-B B-C C-A", [("A", "B", 1e4), ("C", "B", 1e-3), ("C", "A", 1)], {}, 1001),
    ("A-B B-C C-A", [("A", "B", 10), ("C", "B", 1e-3), ("C", "A", 1)], {}, 3),
    ("A-B B-C C-A", [("A", "B", 1), ("B", "C", 1), ("A", "C", 1e-7)], {}, 2),
    (ONE_WAY, [("B", "A", 1)], {}, 2),
    (ONE_WAY, [("B", "A", 1)], {"model": "free"}, 1),
    (ONE_WAY, [("B", "A", 1)], {"paths": 2}, None),
    (ONE_WAY, [("B", "A", 1)], {"paths": 2, "model": "shared"}, 3),
    (PARALLEL, [("A", "B", 29)], {}, 4),
    (PARALLEL, [("A", "B", 29)], {"exact_paths": True}, 6),
    (PARALLEL, [("A", "B", 29)], {"paths": 2}, 7),
    (INSTALLED, [("A", "B", 20)], {}, 0),
    (INSTALLED, [("A", "B", 21)], {}, 1),
    (INSTALLED, [("B", "A", 20)], {}, 2),
    (INSTALLED, [("B", "A", 20)], {"model": "free"}, 0),
    (INSTALLED, [("B", "A", 20)], {"model": "shared"}, 0),
    (ONE_DUCT, [("S", "D", 1)], {"paths": 2}, 2),
    (ONE_DUCT, [("S", "D", 1)], {"paths": 2, "disjoint": "duct"}, 3),
    (TWICE_IN_A_DUCT, [("S", "D", 1)], {"paths": 2, "disjoint": "duct"}, 3),
    ("S-D S-D S-D", [("S", "D", 30)], {"paths": 2}, 3),
    ("S-D S-D S-D", [("S", "D", 30)], {"paths": 2, "exact_paths": True}, 4),
    (LONG_AND_SHORT, [("A", "B", 1)], {"close": "A-C"}, 3),
    # Three chains of two pairs, and one hut that is paid for once.
    ("A-B", [("A", "B", 25)], {"span_km": 40, "pair_price": 5, "site_price": 7}, 37),
    ("A-B", [("A", "B", 25)], {"pair_price": 5, "km_price": 0.013}, 18.12),
    ("A-B", [("A", "B", 25)], {"pair_price": 0}, 0),
    # Five slow chains reach D, and a fast one leaves A.
    (SLOW_SPURS, [("A", "D", 3.5e-6), ("B", "D", 1.2e-6)], {}, 6),
    # Prohibitive huts must not drown the other prices.
    *((MANY_HUTS, None, {"uniform": 3, "pair_price": 1, "site_price": p}, 6) for p in (1e9, 1e12)),
]

known_answers = pytest.mark.parametrize(
    ("case", "cost"),
    [(scenario(plant, demands, **settings), cost) for plant, demands, settings, cost in _CASES],
)
