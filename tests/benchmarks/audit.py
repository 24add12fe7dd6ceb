"""Checks every cut and every proof against an enumeration, on as many fresh seeds as you ask for.

python -m tests.benchmarks.audit FIRST_SEED COUNT

The seeds go round the kinds of plant, and each plant is solved with each engine forced in turn.
"""

import os
import sys
import traceback
from collections import Counter

from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from tests.solve import later_years, purchases, reference, trust
from tests.solve.audit import assert_every_engine_agrees, assert_every_engine_finds
from tests.solve.harness import TUNING

ENGINES = ("paper", *TUNING)


def plain(draw):
    return lambda seed: assert_every_engine_agrees(resolve(draw(seed)), ENGINES)


def enumerated(scenario, optimum):
    expected = optimum[::-1] if scenario.settings.budget is not None else [optimum]
    return assert_every_engine_finds(resolve(scenario), ENGINES, *expected)


def with_money(seed):
    money = ("none", "running", "rollout", "budget")[seed // 8 % 4]
    case = purchases.purchase(seed, money=money)
    return enumerated(case, purchases.optimum(resolve(case)))


def under(rules):
    return lambda seed: enumerated(case := trust.plant_under(seed, rules), trust.optimum(case))


def with_phase_budgets(seed):
    inputs = resolve(later_years.with_phase_budgets(seed))
    return assert_every_engine_finds(inputs, ENGINES, *later_years.optimum(inputs))


KINDS = (
    plain(reference.random_scenario), plain(reference.strained_scenario),
    plain(reference.heavy_scenario), with_money, under(trust.RULES[:1]), under(trust.RULES),
    with_phase_budgets, plain(reference.random_scenario),
)  # fmt: skip


def main(first, count):
    results = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # SCIP writes its log to standard output.
    counts = Counter()
    for seed in range(first, first + count):
        try:
            counts += KINDS[seed % len(KINDS)](seed) + Counter(passed=1)
        except (InputError, trust.TooManySets):
            counts["too large to enumerate, or refused"] += 1
        except Exception:
            counts["FAILED"] += 1
            print(f"Seed {seed}: {traceback.format_exc(-2)}", file=results)
        if (seed - first + 1) % 100 == 0 or seed == first + count - 1:
            print(f"Up to seed {seed}: {dict(counts)}", file=results)
    return int(counts["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
