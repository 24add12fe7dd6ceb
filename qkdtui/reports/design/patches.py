"""Where chains are patched through a site, and which two links each patch joins."""

from collections import Counter
from itertools import pairwise

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.reports.table import Cell, Column, Table

COLUMNS = (
    Column("site"),
    Column("from_link"),
    Column("to_link"),
    Column("chains", "count"),
    Column("new_chains", "count", "new"),
    Column("loss_db", "number", "loss dB"),
    Column("hop"),
)


def patches_table(inputs: Inputs, design: Design) -> Table:
    """A row for each passed site and each hop through it. Each chain needs a patch of its own."""
    network = inputs.network
    total: Counter[int] = Counter()
    new: Counter[int] = Counter()
    for chains in design.chains:
        total[chains.hop] += chains.total
        new[chains.hop] += chains.new
    rows: list[tuple[Cell, ...]] = []
    for hop in map(inputs.hop.__getitem__, +total):
        for passed, links in zip(hop.passes, pairwise(hop.links), strict=True):
            site, joins = network.site[passed], (network.link[link].name for link in links)
            loss_db = inputs.settings.bypass_db if site.bypass_db is None else site.bypass_db
            rows.append((site.name, *joins, total[hop.id], new[hop.id], loss_db, hop.name))
    return Table(COLUMNS, sorted(rows), "Patches")


def brief_patches(inputs: Inputs, design: Design) -> Table:
    keys = ("site", "from_link", "to_link", "chains", *(["new_chains"] if inputs.installed else []))
    return patches_table(inputs, design).only(*keys, "loss_db", "hop")
