"""Tuning values. They change how fast a solve is, and never whether its claims are true.

A pair is a range that a value is drawn from, unless its comment says otherwise. Temperatures and
leeways are in median chain prices. Numerical tolerances stay beside the arithmetic that needs them.
"""

from dataclasses import dataclass

Pair = tuple[float, float]


@dataclass(frozen=True)
class AutoParams:
    small_flows: int = 1500  # up to this many flow variables, the plain MILP is tried first
    head_start_seconds: float = 0.4  # for that MILP, before anything else starts
    # The chains that all commodities together may fill and still count as few: with few
    # commodities, with many or with a choice of directions, and with both.
    most_chains: tuple[float, float, float] = (3.0, 1.0, 0.0)
    few_commodities: int = 20
    exact_flows: int = 6000  # up to so many, shared risks and phases count as few chains too
    phased_flows: int = 20_000  # with more, each phase is first bounded alone
    limited_edges: int = 1000  # with more, limits on length are first left out of the bound
    any_length_time: Pair = (0.8, 12.0)  # for that bound: (part of the time left, most seconds)
    flows_per_second: int = 2000  # otherwise, branch and cut needs a second left for so many
    most_lp_pools: int = 1500  # with few commodities: the routing LP's inverse is dense
    single_demand_arcs: int = 50_000  # in all the searches for a bound by one demand alone
    buy_nothing_time: float = 0.1  # of the limit, for routing on the installed chains alone
    phase_rounds: tuple[float, ...] = (0.25, 0.9)  # of the time left, for the phases' own bounds
    search_bytes: int = 4_000_000_000  # for all searches, at 10 kB a commodity each
    most_milp_searches: int = 3  # threads; each spends much of its time in the interpreter
    # Seconds of search for each of the prover's: (while its bound rises, once it has stalled).
    search_share_one_core: Pair = (1.0, 3.0)
    search_share_two_cores: Pair = (0.0, 3.0)
    search_share_small: Pair = (0.25, 0.25)
    search_share_few_chains: Pair = (0.4, 0.4)  # on one core
    prover_head_start_seconds: float = 1.3  # that branch and cut then has to itself
    stall_seconds: float = 6.0  # of proving, before a bound can count as stalled
    near_steps: float = 2.5  # within so many cost steps, a proof is likelier than a better design


@dataclass(frozen=True)
class PortfolioParams:
    # Usual shares of the time. The last two shrink as commodities grow many and small.
    anneal_share: float = 0.3
    reheat_share: float = 0.7
    branch_share: float = 1.0
    swap_share: float = 3.0
    # Moves for each pool without a record, after which a heuristic restarts.
    anneal_patience: float = 8
    branch_patience: float = 1.5
    swap_patience: Pair = (3, 0.4)  # (directions given, to be chosen: a failed swap is then slow)
    reward: float = 3.0  # a better design adds this many times its usual share to a heuristic
    reward_decay: float = 0.7  # what is left of that after each second that it runs
    wide_gap: float = 0.04  # above it, chain swaps start from the Lagrangian's chains
    most_swapped_items: int = 5000  # the table of cuts is dense


@dataclass(frozen=True)
class AnnealingParams:
    first_visits: int = 300_000  # to commodities, in the first whole run
    growth: float = 1.5  # of visits, from one run to the next
    stages: int = 30  # temperatures in a run
    temperature: float = 0.5  # at the start of a run
    crowd: float = 8  # commodities for each pool, above which all temperatures fall in proportion
    cooling: float = 0.4  # the part of it that is left at the end
    last_power: Pair = (0.15, 0.5)  # p in a step's smoothed cost f^p, at the end of a run
    columns: int = 12  # kept for each commodity
    piece: float = 0.1  # in chains: a larger commodity moves in pieces of this size
    reheat_pools_log2: Pair = (2.5, 6)  # the size of a reheated region
    reheat_temperature: float = 0.3
    reheat_power_inside: Pair = (0.8, 1.15)
    reheat_power_outside: Pair = (0.25, 0.55)
    reheat_leeway: float = 0.2  # the mean worsening that is accepted


@dataclass(frozen=True)
class SearchParams:
    branch_pools_log2: Pair = (2.5, 5)  # the size of a region that LP branching frees
    branch_nodes: int = 150  # in one region's tree
    branch_work: int = 500_000_000  # pivots times pools squared, for one region
    branch_leeway: float = 0.15  # the mean worsening that is accepted
    swap_cuts: int = 1500  # kept by chain swaps
    swap_steps: int = 1000  # between two calls to the routing LP
    swap_tries: int = 4  # before going back to the current design, where the LP is quick
    first_neighbourhood: int = 40  # edges, besides those of the best solution
    neighbourhood_seconds: float = 1.0
    # The last two are for (few chains, many).
    patience_seconds: Pair = (1.0, 0.3)  # without a gain, after which a search's share halves
    rebuilding_lead_seconds: Pair = (0.7, -0.5)  # over the other search


@dataclass(frozen=True)
class SubsetParams:
    # The pairs are for (a subset around the best solution, one from a topology search).
    seconds: Pair = (3.0, 1.5)  # that the portfolio gets on it
    shortcuts: Pair = (0.7, 0.12)  # the most that it adds, for each of its edges
    first_seconds: float = 3.0  # on the first tier alone
    topology_seconds: float = 5.0
    last_phase_seconds: float = 2.0  # between two sweeps through the earlier phases
    phase_seconds: float = 0.5  # the most that a sweep gives to each
    waste: Pair = (0.5, 1.0)  # the range of the unused part of a chain on each open edge
    temperature: float = 0.3


@dataclass(frozen=True)
class RebuildingParams:
    first_insertions: int = 1500  # of a commodity, in the first run
    growth: float = 1.4  # of insertions, from one run to the next
    most_insertions: int = 60_000
    few_commodities: int = 60  # with more, most moves are on a core of them
    core_rounds: int = 7  # of annealing the core and adding to it, in one run
    forgetting: float = 0.05  # the part of the core that each run drops
    most_chains: float = 10.0  # that all commodities may fill; with more, splitting them pays
    most_flows: int = 50_000  # with more flow variables, a run sees only some of the edges
    edges: float = 1.5  # of the later tiers that it then sees, for each of the first
    most_moved: int = 200  # commodities in one move
    heat_log2: Pair = (-4.5, -1)  # the temperature at the start of a run
    cooling: float = 0.1  # the part of it that is left at the end
    worth_log2: Pair = (0, 3)  # what all worth counts for, as a multiple of the cost
    from_best: float = 0.4  # the part of the runs that start from the best solution


@dataclass(frozen=True)
class LagrangianParams:
    most_multipliers: int = 1_000_000  # commodities times pools
    most_bytes: int = 300_000_000  # of the tree's leaves
    exact_levels: int = 64  # of a knapsack, listed one by one
    rough_levels: int = 32  # above those, each standing for a range
    root_steps: tuple[float, float, int] = (25, 0.04, 600)  # first size, last size and count
    root_rounds: int = 10  # among which those steps are divided, with new cuts in between
    branch_steps: tuple[float, float, int] = (3.5, 0.15, 100)
    new_cuts: int = 30  # in a round
    cut_step: float = 0.025  # in chain prices: a multiplier's move while its cut lacks a chain
    fractional: float = 0.03  # the least weight on each side of a level that is branched on
    # The tree's seconds for each of a master that has gained nothing: (narrow gap, wide gap).
    share: Pair = (1.0, 20.0)
    wide_gap: float = 0.03
    master_lead_seconds: float = 1.5  # before the tree shares the master's core


@dataclass(frozen=True)
class CutParams:
    most_edges: int = 16  # in a cut of the plant
    most_degrees: float = 4  # or so many times the mean degree, if that is more
    most_cells: int = 8_000_000  # cuts times arcs
    most_partitioned_sites: int = 200
    clique_sets: int = 150  # the sets of sites among which cliques are sought
    most_edges_left: int = 4  # in a cut that has lost one site or duct
    beam_work: int = 12_000_000  # beam width times sites cubed, in the search for tight cuts
    tried: int = 60  # cut-sets that are rounded at a fractional point
    added: int = 40  # of those, the most that one round adds
    finest_grain: int = 4  # the LP's duals are also rounded to whole numbers up to this
    cut_set_time: float = 0.3  # below the root, the most of the master's time for cut-sets
    routing_lp_time: float = 0.6  # and for metric inequalities


@dataclass(frozen=True)
class MilpParams:
    # A pool with more bundles than this, or with more chains in one, buys chain by chain.
    bundles: tuple[int, int] = (60, 8)
    most_flows: int = 12_000  # flow variables; with more, cuts alone see to the routes
    chains_for_flows: float = 3.0  # flows pay only where the commodities fill more chains than this
    few_commodities: int = 3  # up to so many get flows even where no pool can overflow
    most_listed_edges: int = 60  # up to so many, flows are mixes of listed sets of paths,
    most_path_sets: int = 3000  # unless those are more than this
    cuts_a_round: int = 40
    node_rounds: int = 3  # of cuts, below the root
    worth_time: float = 0.8  # the part of the time left that goes to proving the most worth


@dataclass(frozen=True)
class OrientationParams:
    seconds: float = 0.1  # for the first try at one set of counts; each further try doubles it
    nodes: int = 60  # in the first try's search over the demands' directions
    most_effort: int = 128  # in first tries; the full MILP then takes over
    most_chains: int = 100  # on a hop; with more, there are too many splits for a second try
    most_cuts: int = 6000
    share: float = 2.0  # seconds of further tries for each of the master's


@dataclass(frozen=True)
class Params:
    seed: int = 0
    gap: float = 0.0
    """These two come from the scenario's settings."""
    without: frozenset[str] = frozenset()
    """The names of the heuristics and bounds that are switched off."""
    auto: AutoParams = AutoParams()
    portfolio: PortfolioParams = PortfolioParams()
    annealing: AnnealingParams = AnnealingParams()
    search: SearchParams = SearchParams()
    subsets: SubsetParams = SubsetParams()
    rebuilding: RebuildingParams = RebuildingParams()
    lagrangian: LagrangianParams = LagrangianParams()
    cuts: CutParams = CutParams()
    milp: MilpParams = MilpParams()
    orientation: OrientationParams = OrientationParams()
