"""The figures that docs/internals/study.md sets beside the paper's claims, from the study's points.

python -m tests.benchmarks.study_claims points.csv

Formulations are compared draw by draw, so that no mean mixes different networks.
"""

import csv
import sys
from collections import Counter, defaultdict
from pathlib import Path
from statistics import geometric_mean

FORMULATIONS = ("SoA", "MForced", "MFree")
METHODS = ("paper", "auto")


def instances(path):
    """By degree, sites, seed and N: the rows, by formulation and method. Unfinished ones go."""
    found = defaultdict(dict)
    with Path(path).open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["formulation"] and row["random_seed"]:
                keys = ("random_degree", "random_sites", "random_seed", "paths")
                found[tuple(int(row[key]) for key in keys)][row["formulation"], row["method"]] = row
    whole = len(FORMULATIONS) * len(METHODS)
    return {key: rows for key, rows in found.items() if len(rows) == whole}


def optimum(rows, formulation):
    """By either method, or None. Two proofs that differ would be a fault."""
    tried = (rows[formulation, method] for method in METHODS)
    proven = {float(row["cost"]) for row in tried if row["status"] == "optimal"}
    assert len(proven) <= 1, rows
    return proven.pop() if proven else None


def feasibility(every):
    verdicts = [
        {row["status"] == "infeasible" for row in rows.values() if row["status"] != "unknown"}
        for rows in every.values()
    ]
    differing = sum(len(verdict) > 1 for verdict in verdicts)
    print(f"{len(every)} instances; the formulations differ on the feasibility of {differing}")


def proofs(feasible):
    print(f"proven within the limit, of {len(feasible)} feasible instances:")
    for method in METHODS:
        counts = Counter(
            name
            for rows in feasible.values()
            for name in FORMULATIONS
            if rows[name, method]["status"] == "optimal"
        )
        print(f"  {method}: " + ", ".join(f"{name} {counts[name]}" for name in FORMULATIONS))


def time_ratio(feasible, slow, fast):
    """Where both have a proof. That leaves out the hardest, so the count of proofs matters too."""
    for paths in sorted({key[3] for key in feasible}):
        ratios = [
            float(rows[slow]["seconds"]) / float(rows[fast]["seconds"])
            for key, rows in feasible.items()
            if key[3] == paths and rows[slow]["status"] == rows[fast]["status"] == "optimal"
        ]
        if ratios:
            names = " over ".join(" by ".join(one) for one in (slow, fast))
            print(f"time of {names}, N = {paths}: {geometric_mean(ratios):.2f} on {len(ratios)}")


def cost_order(feasible, name):
    for paths in sorted({key[3] for key in feasible}):
        both = (
            (optimum(rows, name), optimum(rows, "MForced"))
            for key, rows in feasible.items()
            if key[3] == paths
        )
        if ratios := [one / other for one, other in both if one and other]:
            order = Counter((ratio > 1) - (ratio < 1) for ratio in ratios)
            print(
                f"optimum of {name} against MForced, N = {paths}: {order[-1]} lower, "
                f"{order[0]} equal, {order[1]} higher; ratio {geometric_mean(ratios):.3f}"
            )


def price_of_paths(feasible):
    """Of the best designs that auto found for MForced, proven or not."""
    costs = {key: float(rows["MForced", "auto"]["cost"]) for key, rows in feasible.items()}
    ratios = defaultdict(list)
    for (degree, sites, seed, paths), cost in sorted(costs.items()):
        if paths > 1:
            ratios[degree, paths, sites].append(cost / costs[degree, sites, seed, 1])
    for (degree, paths, sites), found in sorted(ratios.items()):
        where = f"degree {degree}, {sites} sites"
        print(
            f"cost of N = {paths} over N = 1, {where}: {geometric_mean(found):.2f} on {len(found)}"
        )


def main(path):
    every = instances(path)
    feasible = {key: rows for key, rows in every.items() if rows["MForced", "auto"]["cost"]}
    print("Ratios are geometric means.")
    feasibility(every)
    proofs(feasible)
    for name in ("SoA", "MFree"):
        time_ratio(feasible, (name, "paper"), ("MForced", "paper"))
    for name in FORMULATIONS:
        time_ratio(feasible, (name, "paper"), (name, "auto"))
    for name in ("SoA", "MFree"):
        cost_order(feasible, name)
    price_of_paths(feasible)


if __name__ == "__main__":
    main(*sys.argv[1:])
