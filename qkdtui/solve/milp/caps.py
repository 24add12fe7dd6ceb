"""Which caps on chains make a scenario infeasible."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from qkdtui.domain.result import Infeasibility
from qkdtui.domain.text import listing
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.problem import Problem


def blame_caps(incumbent: Incumbent, model_of: Callable[[Problem], ScipModel]) -> None:
    """Declares the problem infeasible, then narrows the blame while time allows.

    A cap is cleared when the problem is still infeasible without it, so each list is a proof.
    """
    problem = incumbent.problem

    def proven_infeasible(limited: Problem) -> bool:
        with model_of(limited) as scip:
            scip.model.hideOutput()
            status = scip.solve(incumbent.seconds_left, go_on=lambda: incumbent.seconds_left > 0)
        return status == "infeasible"

    hops, links = problem.crossings
    on_sale = np.isin(np.arange(len(problem.link_room)), links[np.isin(hops, problem.offer_hop)])
    blamed = np.flatnonzero(np.isfinite(problem.link_room) | ~on_sale).tolist()
    # A longer hop that holds installed chains alone is as good as capped, on any of its links.
    blamed = sorted({*blamed, *links[~np.isin(hops, problem.offer_hop)].tolist()})
    if not blamed:
        raise ArithmeticError("SCIP found no solution, yet with no cap on chains there is one")
    incumbent.declare(_infeasibility(problem, blamed))
    size = len(blamed)
    while size > 1 and incumbent.seconds_left:
        size = math.ceil(size / 2)
        for group in [blamed[n : n + size] for n in range(0, len(blamed), size)]:
            rest = [link for link in blamed if link not in group]
            if rest and incumbent.seconds_left and proven_infeasible(_limited_on(problem, rest)):
                blamed = rest
                incumbent.declare(_infeasibility(problem, blamed))


def _limited_on(problem: Problem, links: Collection[int]) -> Problem:
    """Every hop that avoids these links has all the capacity that it could use."""
    hops, under = problem.crossings
    limited = np.isin(problem.pool_hop, hops[np.isin(under, list(links))])
    return replace(
        problem,
        installed=np.where(limited, problem.installed, problem.share.sum()),
        link_room=np.where(
            np.isin(range(len(problem.link_room)), list(links)), problem.link_room, np.inf
        ),
        earlier=(),
    )


def _infeasibility(problem: Problem, blamed: list[int]) -> Infeasibility:
    links = [problem.topology.fibre[link] for link in blamed]
    names = [
        f"{link.name} (no new chain can cross it)"
        if not problem.inputs.kinds.get(link.id)
        else f"{link.name} (an installed hop over it takes no new chain)"
        if link.max_chains is None
        else f"{link.name} (max_chains {link.max_chains})"
        for link in links
    ]
    reason = f"the demands do not fit within the caps on {listing(names, 12)}"
    return Infeasibility(reason, links=tuple(link.id for link in links))
