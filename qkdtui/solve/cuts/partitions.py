"""Partition cuts: if commodities join p sets of sites into g groups, p - g pools between them open.

Commodities with several paths still join their ends after the failure of any one risk.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qkdtui.solve.cuts.network import spread
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.kernels.min_cuts import loosest_partition
from qkdtui.solve.model.arrays import Floats, Ints

_VIOLATED = 0.05


class PartitionCuts:
    def __init__(self, space: CutSpace) -> None:
        self._space, graph = space, space.problem.graph
        self._ends = graph.ends[graph.pool_edge]
        self._joined = cache(self._joined_after)
        # Most failures spare the same commodities, so one of them stands for the others.
        exempt = {risk for rule in space.problem.rules for risk in rule.exempt}
        self._special = exempt.union(
            graph.site_risk[np.append(space.ways.source, space.ways.target)].tolist()
        )

    def violated(self, point: Floats) -> list[Cut]:
        space, problem, opened = self._space, self._space.problem, self._space.opened(point)
        used = np.flatnonzero(opened > 1e-6)
        sites = np.unique(
            np.concatenate([self._ends[used].ravel(), problem.source, problem.target])
        )
        if problem.worth is not None or len(sites) > problem.params.cuts.most_partitioned_sites:
            return []
        ends, value = np.searchsorted(sites, self._ends[used]), opened[used]
        between, (part, best) = np.zeros((len(sites),) * 2), np.zeros((2, len(sites)), np.int64)
        trials = [(-1, value)] if problem.paths.min() == 1 or problem.has_exempt_risks.any() else []
        if problem.paths.max() > 1 and space.openings:
            touches = space.touches[used]
            risks = np.unique(touches.indices)
            left = np.ascontiguousarray(value * ~touches[:, risks].toarray().T)
            trials += zip(risks.tolist(), left, strict=True)
        found = {}
        for failed, weight in trials:
            stands_for = (
                failed if failed < 0 or failed in self._special else len(problem.graph.risk_labels)
            )
            _, first, group = np.unique(self._joined(stands_for)[sites], True, True)
            lack, needed = loosest_partition(ends, weight, first[group], part, between, best)
            if lack > _VIOLATED:
                label = np.full(problem.graph.sites, -1)
                label[sites] = np.unique(best, return_inverse=True)[1]
                crosses = np.not_equal(*spread(space, label)[self._ends].T)
                crosses[space.pools_at(failed) if failed >= 0 else []] = False
                found[crosses.tobytes()] = space.opening_cuts(1.0 * crosses, needed, point)
        return [cut for cuts in found.values() for cut in cuts]

    def _joined_after(self, failed: int) -> Ints:
        """By site: its group of sites that stay connected in every solution."""
        ways, sites = self._space.ways, self._space.problem.graph.sites
        keep = ways.paths > 0
        if failed >= 0:
            keep = (ways.paths > 1) & ~self._space.are_exempt(np.array([failed]))[0]
        pairs = np.ones(keep.sum()), (ways.source[keep], ways.target[keep])
        return connected_components(sparse.csr_array(pairs, (sites, sites)), directed=False)[1]
