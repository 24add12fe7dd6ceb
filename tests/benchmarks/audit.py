"""Checks every cut and every proof against an enumeration, on as many fresh seeds as you ask for.

python -m tests.benchmarks.audit FIRST_SEED COUNT

The seeds go round the kinds of plant, and each plant is solved with each engine forced in turn. A
solve that has no proof after a second is stopped, and must have the optimum between its bound and
its cost.
"""

import math
import os
import sys
import traceback
from collections import Counter

from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import reaches
from tests.solve import later_years, purchases, reference, trust
from tests.solve.audit import assert_finds, audited
from tests.solve.harness import TUNING, solve

SECONDS = 1


def audit(inputs, cost, worth=None, design=None):
    """Without a `design`, each engine's cuts are checked against those of the engines before it."""
    designs, counts = [design], Counter()
    for road in "paper", *reversed(TUNING):
        with audited(designs) as own:
            result = solve(inputs, road, seconds=SECONDS)
        if result.status in ("optimal", "infeasible"):
            assert_finds(result, cost, worth)
        elif worth is not None:
            assert result.worth_bound is None or reaches(result.worth_bound, worth)
        elif cost is not None:
            assert (
                (result.bound or 0) <= cost * (1 + 1e-7) <= (result.cost or math.inf) * (1 + 2e-7)
            )
        designs = [design or result.design or designs[0]]
        counts += own + Counter([result.status])
    return counts


def plain(draw):
    def check(seed):
        best = reference.reference_design(inputs := resolve(draw(seed)))
        return audit(inputs, best and best.cost, design=best)

    return check


def enumerated(scenario, optimum):
    expected = optimum[::-1] if scenario.settings.budget is not None else [optimum]
    return audit(resolve(scenario), *expected)


def with_money(seed):
    money = ("none", "running", "rollout", "budget")[seed // 8 % 4]
    case = purchases.purchase(seed, money=money)
    return enumerated(case, purchases.optimum(resolve(case)))


def under(rules):
    return lambda seed: enumerated(case := trust.plant_under(seed, rules), trust.optimum(case))


def with_phase_budgets(seed):
    inputs = resolve(later_years.with_phase_budgets(seed))
    return audit(inputs, *later_years.optimum(inputs))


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
            print(
                f"Up to seed {seed}: { {key: int(n) for key, n in counts.items()} }", file=results
            )
    return int(counts["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
