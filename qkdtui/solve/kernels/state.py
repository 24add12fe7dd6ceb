"""The arrays that kernels work on. Kernels allocate nothing, so scratch space is here too."""

from typing import NamedTuple

from qkdtui.solve.model.arrays import Floats, Ints


class CommodityTable(NamedTuple):
    """The commodities and their rules, by commodity unless a field says otherwise."""

    source: Ints
    target: Ints
    paths: Ints
    access: Ints
    longest: Ints
    first_exempt: Ints
    """Where its exempt risks start in `exempt`."""
    exempt: Ints
    in_turn: Ints
    """By direction that may be taken: the commodities, with those from one site together."""
    pool: Ints
    """By arc."""


class ColumnTable(NamedTuple):
    """By commodity and slot: a set of disjoint paths, as the pools of their arcs end to end."""

    pools: Ints
    length: Ints
    filled: Ints
    """By commodity: how many slots are in use."""
    backward: Ints
    flow: Floats
    last_used: Ints
    key: Ints
    """By commodity: the slot that takes whatever its other slots do not."""
    position: Ints
    """In the basis, or -1."""
    way: Ints
    """By commodity: 0 forward only, 1 backward only, -1 either."""
    share: Floats
    clock: Ints


class Basis(NamedTuple):
    """One row per pool, whose load costs `slope[0]`, `[1]` or `[2]` around two `corner`s."""

    corner: Floats
    slope: Floats
    load: Floats
    dual: Floats
    segment: Ints
    """Which slope a basic load is on. -1 where the load is not basic."""
    inverse: Floats
    """Transposed: by row, then position."""
    commodity: Ints
    """By position. -1 where a load is basic there."""
    member: Ints
    """By position: the slot, or the load's row."""
    direction: Floats
    key_rate: Floats
    cursor: Ints


class LevelTable(NamedTuple):
    """By pool and level: capacity and cost, both rising."""

    capacity: Floats
    cost: Floats
    top: Ints
    slack: Floats
    """By pool: a tiny random capacity that keeps the simplex from stalling."""
    overflow_price: float


class AnnealingState(NamedTuple):
    """By pool: its load under the key columns, and that load's smoothed cost, or energy."""

    load: Floats
    level: Ints
    energy: Floats
    added: Floats
    """What `priced_for` more load would add to the energy."""
    removed: Floats
    priced_for: Floats
    change: Ints
    power: Floats
    odds: Floats
    random: Ints


class Shop(NamedTuple):
    """The purchases and commodities for `rebuilding`, with its routes and its scratch space.

    Tables by phase have one more column, of zeros, for what is never bought or served.
    """

    first_item: Ints
    installed: Floats
    unit_price: Floats
    rate: Floats
    paid: Floats
    """By item and phase."""
    first_need: Ints
    """By chain item: where its charges start in `charge`."""
    charge: Ints
    part: Floats
    """By charge: the part of it that one edge of a path bears. `whole` is all ones."""
    whole: Floats
    first_entry: Ints
    """By item: where its entries start in `row`, `weight` and `lightest`."""
    row: Ints
    weight: Floats
    lightest: Floats
    shares: Floats
    """By commodity and phase."""
    worth: Floats
    """By commodity and phase: what serving it from then on counts for, in money."""
    is_optional: bool
    serves_more: bool
    """Whether a move also tries commodities that are left out."""
    fits: float
    noise: float
    idle: float
    """The weight of a pool that costs nothing more, so that paths stay short."""
    effort: int
    route: Ints
    """By commodity: the arcs of its paths end to end, of which there are `length`."""
    length: Ints
    only_free: Ints
    """By commodity: whether the present move serves it only if that costs nothing more."""
    raised: Ints
    """By commodity: whether its last insertion raised the cost."""
    moved: Ints
    old_route: Ints
    old_length: Ints
    share: Floats
    """By phase, for the commodity in hand, like `lacking` for the pool in hand."""
    lacking: Floats
    extra: Floats
    """By pool, like `favour` and `marked`."""
    favour: Floats
    marked: Ints
    before_move: Floats
    before_insertion: Floats
    random: Ints


class PlanState(NamedTuple):
    """Views of the one array `everything`, so that a single copy saves or restores them all."""

    everything: Floats
    totals: Floats
    load: Floats
    """By pool and phase, like `bought`."""
    bought: Floats
    item: Floats
    """By pool: the kind of chain that it buys."""
    users: Floats
    """By charge and phase: how many pools first need it then."""
    due: Floats
    """By charge: the phase that pays it."""
    slack: Floats
    start: Floats
    """By commodity: the first phase that serves it."""


class CutTable(NamedTuple):
    """Inequalities on the chain counts, with their coefficients stored both ways round."""

    by_row: Floats
    by_item: Floats
    least: Floats
    lacking: Floats
    weight: Floats
    mattered: Ints
    """When it was last violated."""
    violated: Ints


class CoverState(NamedTuple):
    """Chains by item, and what changing them costs."""

    chains: Floats
    price: Floats
    rows: Ints
    """By item: its side rows, padded with a spare row, like their `weights`."""
    weights: Floats
    slack: Floats
    """By side row."""
    charges: Ints
    """By item: the charges that it requires, padded with -1."""
    charge_price: Floats
    users: Ints
    """By charge: how many chains need it."""
    changed: Ints
    score: Floats
    clock: Ints


class OrientationState(NamedTuple):
    """A search for the chains' directions. By variable, unless a field says so."""

    total: Ints
    forward: Ints
    mirrored: Ints
    """Whether its values are tried from the other side."""
    order: Ints
    """By depth: the variable that is set there."""
    tried: Ints
    """By depth: how many values."""
    failures: Floats
    gain: Floats
    """By variable and row: what turning one chain forward adds to the row."""
    slack: Floats
    """By depth and row, if every variable below is set in that row's favour."""


class FlowBatch(NamedTuple):
    """The residual networks of several commodities side by side. The last axis is the SIMD lane."""

    cost: Ints
    """By edge."""
    open: Ints
    """By edge: whether any lane may use it."""
    distance: Ints
    reached_by: Ints
    order: Ints
    """The nodes, with each site's exit after its entrance."""
    waiting: Ints
    root: Ints
    scale: Floats
    """Units of `cost` in a unit of multiplier."""
    paid: Floats
    least: Floats


class Knapsacks(NamedTuple):
    """The Lagrangian's subproblem of each pool. By pool and level, unless a field says so."""

    share: Floats
    capacity: Floats
    cost: Floats
    item_pool: Ints
    counts: Floats
    """By item and level."""
    net_cost: Floats
    """Less what the cuts' multipliers pay for the chains."""
    profit: Floats
    """By level."""
    probes: Floats
    """Three rows: a price for load, the load that pays more, and its multipliers."""
    chosen: Ints
    """By pool: its most profitable level."""


class DualPoint(NamedTuple):
    """A point of the Lagrangian, where each pool's level is from `low` to `high`."""

    low: Ints
    high: Ints
    multipliers: Floats
    """By pool and commodity."""
    rows: Floats
    """Cuts, by item."""
    least: Floats
    cut_multipliers: Floats
    mix: Floats
    """By pool and level: how often it was chosen lately."""


class Momentum(NamedTuple):
    """Running means of the subgradients, and how far a unit of each moves its multiplier."""

    subgradient: Floats
    direction: Floats
    cut_direction: Floats
    """By cut."""
    pool_stride: Floats
    commodity_stride: Floats
    cut_stride: float
