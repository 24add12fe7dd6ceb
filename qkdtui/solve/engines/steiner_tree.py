"""`--method tree`: the cheapest tree that joins the sites with demands, sized for their routes."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.graph import PathFinder
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Column, plan_for


def solve_tree(incumbent: Incumbent, *unused: object) -> None:
    problem = incumbent.problem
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
    tree = {link for _, _, link in nx.minimum_spanning_tree(plant).edges(data="link")}
    finder = PathFinder(
        problem.graph, None, [a for a in range(problem.graph.arcs) if a >> 1 not in tree]
    )
    routing = []
    for commodity in problem.commodities:
        ways = [finder.paths(*ends, 1) for ends in problem.topology.directions(commodity)]
        if not any(ways):
            incumbent.log(
                "the cheapest tree needs a one-way link backwards, or a site that may not relay"
            )
            return
        routing.append([Column(1.0, max(ways, key=len))])
    if not incumbent.submit(plan_for(problem, routing), "the cheapest tree"):
        incumbent.log("the cheapest tree needs more chains than a link's cap allows")


def _plant(problem: Problem) -> nx.Graph:
    """Between two sites, the link whose first chain costs least."""
    sites = [problem.charge_price[list(sites)].sum() for sites in problem.offer_charges]
    first_chain = np.full(len(problem.room), math.inf)
    np.minimum.at(first_chain, problem.offer_hop, problem.offer_price + sites)
    first_chain[problem.pool_hop[problem.installed > 0]] = 0
    plant = nx.Graph()
    for link in np.argsort(-first_chain, kind="stable").tolist():
        ends = problem.graph.tail[2 * link], problem.graph.head[2 * link]
        plant.add_edge(*ends, weight=first_chain[link] / problem.price_scale, link=link)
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
        chosen = scip.values(scip.model.getBestSol(), built) > 0.5
    return {site for arc, used in zip(arcs, chosen, strict=True) if used for site in arc}
