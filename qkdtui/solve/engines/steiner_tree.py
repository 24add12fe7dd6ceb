"""`--method tree`: the cheapest tree that joins the sites with demands, sized for their routes."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import SetShare, solution_for
from qkdtui.solve.paths.oracle import Oracle


def solve_tree(incumbent: Incumbent, *unused: object) -> None:
    problem = incumbent.problem
    incumbent.raise_bound(
        problem.prices.round_up(incumbent.relaxation.bound), "cheapest disjoint paths"
    )
    if (problem.paths > 1).any():
        incumbent.log("a tree has one path per demand, and some demands need more")
        return
    plant = _plant(problem)
    terminals = {*problem.source.tolist(), *problem.target.tolist()}
    for part in nx.connected_components(plant.copy()):
        if not part & terminals:
            plant.remove_nodes_from(part)
    if terminals < set(plant):
        plant = plant.subgraph(terminals | _steiner_sites(incumbent, plant, terminals))
    tree = [edge for _, _, edge in nx.minimum_spanning_tree(plant).edges(data="edge")]
    weights = np.where(np.isin(np.arange(problem.graph.edges), tree), 1.0, np.inf)
    oracle, routing = Oracle(problem.graph, np.repeat(weights, 2), len(problem.commodities)), []
    for commodity in problem.commodities:
        if not (paths := oracle.any_set(problem.directions(commodity), commodity.rule).paths):
            incumbent.log(
                "the cheapest tree breaks a rule for paths, such as a one-way link or a relay ban"
            )
            return
        routing.append([SetShare(1.0, paths)])
    if not incumbent.submit(solution_for(problem, routing), "the cheapest tree"):
        incumbent.log("the cheapest tree needs more chains than a link's cap allows")


def _plant(problem: Problem) -> nx.Graph:
    """Between two sites, the edge whose first chain costs least."""
    graph, price = problem.graph, problem.opening_prices(problem.purchases.charge_price)
    # The lowest price must stay well above a solver's tolerance, and the highest below its
    # infinity.
    price /= max(price[price > 0].min(initial=math.inf), price.max() / 1e14)
    plant = nx.Graph()
    for edge in np.argsort(-price, kind="stable").tolist():
        plant.add_edge(*graph.ends[edge].tolist(), weight=price[edge], edge=edge)
    return plant


def _steiner_sites(incumbent: Incumbent, plant: nx.Graph, terminals: set[int]) -> set[int]:
    """The other sites on the cheapest tree: each terminal draws a unit of flow from a root."""
    import cvxpy as cp
    from scipy import sparse

    from qkdtui.solve.milp.scip import ScipModel

    arcs: Sequence[tuple[int, int]] = [*plant.edges, *((v, u) for u, v in plant.edges)]
    sites = list(plant)
    balance = nx.incidence_matrix(nx.DiGraph(arcs), sites, arcs, oriented=True)
    root = {site: min(part & terminals) for part in nx.connected_components(plant) for site in part}
    leaves = sorted(site for site in terminals if site != root[site])
    drawn = [(site == leaf) - (site == root[leaf]) for leaf in leaves for site in sites]
    built = cp.Variable(len(arcs), boolean=True, name="built")
    flow = cp.Variable(len(leaves) * len(arcs), name="flow")
    each_leaf = sparse.kron(np.ones((len(leaves), 1)), sparse.eye_array(len(arcs)), format="csr")
    rows = [
        sparse.kron(sparse.eye_array(len(leaves)), balance, format="csr") @ flow == np.array(drawn),
        flow >= 0,
        flow <= each_leaf @ built,
    ]
    weights = np.array([plant.edges[arc]["weight"] for arc in arcs])
    with ScipModel(cp.Problem(cp.Minimize(weights @ built), rows)) as scip:
        if (
            scip.solve(incumbent.seconds_left, go_on=lambda: incumbent.seconds_left > 0)
            != "optimal"
        ):
            incumbent.log(
                "time ran out before the cheapest tree was proven; using the best one found"
            )
        if not scip.model.getNSols():
            return set(plant)
        chosen = scip.values(scip.model.getBestSol(), scip.columns_of(built)) > 0.5
    return {site for arc, used in zip(arcs, chosen, strict=True) if used for site in arc}
