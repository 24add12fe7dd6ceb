"""How a built design holds up today: the figures and the tables of `qkdtui assess`."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from qkdtui.domain.chains.physics import is_near_budget, margin_db
from qkdtui.domain.design import Design, Route
from qkdtui.domain.errors import InputError
from qkdtui.domain.failures.elements import demands_by_route
from qkdtui.domain.failures.outages import Outage
from qkdtui.domain.failures.routes import in_spare_capacity
from qkdtui.domain.failures.service import Service
from qkdtui.domain.failures.today import ChainsToday, Today
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.reports.design.routes import routes_table
from qkdtui.reports.failures.rerouting import rerouted_shares, rerouting_terms
from qkdtui.reports.failures.tables import (
    availability_table,
    outages_of,
    ranked_failures,
)
from qkdtui.reports.failures.worst import WorstFailure, worst_of
from qkdtui.reports.table import Cell, Column, Table, tidy

Status = Literal["served", "short", "unknown"]

_MARGIN_COLUMNS = (
    *map(Column, ("link", "from", "to", "device")),
    Column("chains", "count"),
    Column("state"),
    Column("recorded_loss_db", "number", "was dB"),
    Column("worst_loss_db", "number", "loss dB"),
    Column("margin_db", "number", "margin dB"),
    Column("near_budget", "flag"),
    Column("recorded_rate", "rate", "was"),
    Column("chain_rate", "rate", "rate"),
    Column("limits_headroom", "flag", "limits"),
    Column("rate_estimated", "flag", "estimate"),
)
_SERVICE_COLUMNS = (
    *map(Column, ("source", "target")),
    Column("rate", "rate"),
    Column("paths", "count"),
    Column("tolerate", "count"),
    Column("served", "flag"),
    Column("rerouted", "flag"),
    Column("cause"),
    Column("customer"),
)
_HEADROOM_DIGITS = 7


@dataclass(frozen=True, eq=False)
class AssessedDesign:
    built: Inputs
    today: Today
    planned: Mapping[RouteKey, Route]
    """As `planned_routes` gives them."""
    service: Service
    left_out: Collection[RouteKey] = ()
    """The demands that the design's budget did not pay for."""
    seconds_left: float = math.inf
    """How long the rerouting for the table of failures may take."""

    @property
    def inputs(self) -> Inputs:
        return self.today.inputs

    @property
    def status(self) -> Status:
        if not self.service.refused:
            return "served"
        return "unknown" if self.service.undecided else "short"

    @cached_property
    def design(self) -> Design:
        """A demand that is not served keeps what is left of its planned paths."""
        served = self.service.routes
        others = [route for key, route in self.planned.items() if key in self.service.refused]
        routes = (*served, *in_spare_capacity(self.inputs, served, others))
        return Design(self.inputs.installed, routes, 0.0)

    @cached_property
    def rerouted(self) -> dict[RouteKey, Route]:
        """The routes that serve their demands on other paths than were planned, or anew."""
        routes = self.service.routes
        keys = (route_key(self.inputs, r) for r in routes)
        return {
            k: r for k, r in zip(keys, routes, strict=True) if not _alike(r, self.planned.get(k))
        }

    @cached_property
    def margins(self) -> Table:
        """The chains that no longer work first, and then those with the least margin."""
        rows = sorted(
            map(self._margin_row, self.today.chains),
            key=lambda r: (r[5] == "working", math.inf if r[8] is None else r[8], repr(r)),
        )
        return Table(_MARGIN_COLUMNS, rows, "Margins")

    @cached_property
    def demands(self) -> Table:
        """The table of demands, which starts with those that are not served."""
        site, rows = self.inputs.network.site, []
        for key, demands in demands_by_route(self.inputs).items():
            cause = self.service.refused.get(key)
            if cause and key in self.left_out:
                cause = f"the design's budget left it out, and {cause}"
            for d in demands:
                asked = site[d.source].name, site[d.target].name, d.rate, d.paths, d.tolerate
                rows.append((*asked, cause is None, key in self.rerouted, cause, d.customer))
        return Table(_SERVICE_COLUMNS, sorted(rows, key=lambda row: (row[5], row[:2])), "Service")

    @property
    def unserved(self) -> Table:
        """The demands that are not served, with their customers if any demand has one."""
        whose = ["customer"] if any(demand.customer for demand in self.inputs.demands) else []
        table = self.demands.only("source", "target", *whose, "rate", "cause")
        return replace(table, rows=[row for row in table.rows if row[-1]])

    @cached_property
    def new_routes(self) -> Table:
        design = Design(self.inputs.installed, tuple(self.rerouted.values()), 0.0)
        return routes_table(self.inputs, design)

    @cached_property
    def availability(self) -> Table:
        return availability_table(self.inputs, self.design)

    @cached_property
    def outages(self) -> list[Outage]:
        return outages_of(self.inputs, self.design)

    @cached_property
    def failures(self) -> Table:
        """The one table that needs an LP for each row."""
        with rerouting_terms(seconds=self.seconds_left):
            shares = rerouted_shares(self.inputs, self.design, self.outages)
        return ranked_failures(self.outages, shares)[0]

    @property
    def worst_failure(self) -> WorstFailure:
        return worst_of([outage for outage in self.outages if len(outage.failure) == 1])

    @cached_property
    def figures(self) -> dict[str, Cell]:
        service, refused = self.service, [row for row in self.demands.rows if not row[5]]
        chains: Counter[str] = Counter()
        for row in self.margins.records():
            chains[str(row["state"])] += (number := int(row["chains"] or 0))
            chains["near"] += number * bool(row["near_budget"])
        doubles = [outage for outage in self.outages if len(outage.failure) == 2]
        singles = [outage for outage in self.outages if len(outage.failure) == 1]
        stopped = sum(1 for (any_key,) in self.availability.only("any_key").rows if not any_key)
        is_paired = self.inputs.settings.failures == 2
        lowest = self.availability.records()[0]
        return {
            "status": self.status,
            "demands": len(self.demands.rows),
            "unserved_demands": len(refused),
            "rerouted_demands": sum(bool(row[6]) for row in self.demands.rows),
            "headroom": _rounded(service.headroom),
            "headroom_bound": _rounded(service.headroom_bound),
            "chains": chains.total() - chains["near"],
            "lost_chains": chains.total() - chains["near"] - chains["working"],
            "chains_near_budget": chains["near"],
            "worst_availability": lowest["full_rate"],
            "worst_failure": self.worst_failure.element,
            "worst_failure_served": self.worst_failure.served,
            "single_failures": len(singles),
            "single_failures_stopping": sum(o.demands_stopped > stopped for o in singles),
            "double_cuts": len(doubles) if is_paired else None,
            "double_cuts_stopping": (
                sum(o.demands_stopped > stopped for o in doubles) if is_paired else None
            ),
            "rate_unit": self.inputs.rate_unit,
        }

    @property
    def limiting_hops(self) -> list[str]:
        return sorted(self.inputs.hop[hop].name for hop in self.service.limits)

    @property
    def summary(self) -> dict[str, Any]:
        """What `assess --json` prints."""
        unserved = self.unserved.records()
        return self.figures | {
            "limiting_hops": self.limiting_hops,
            "unserved": unserved,
            "notices": list(self.inputs.notices),
        }

    def table(self, name: str) -> Table:
        if name not in TABLES:
            raise InputError(f'"{name}" is not one of {", ".join(TABLES)}')
        return TABLES[name](self)

    def _margin_row(self, chains: ChainsToday) -> tuple[Cell, ...]:
        recorded, now, state = chains
        inputs = self.inputs if now else self.built
        hop, forward = (
            (now.hop, now.forward) if now else (inputs.hop[recorded.hop], recorded.forward)
        )
        ends = [inputs.network.site[end].name for end in (hop.a, hop.b)][:: 1 if forward else -1]
        loss_db = now.kind.loss_db if now else None
        margin = (
            margin_db(now.device, loss_db) if now and now.device and loss_db is not None else None
        )
        return (
            *(hop.name, *ends, recorded.kind.device, recorded.total, state),
            *(recorded.kind.loss_db, loss_db, margin, chains.is_working and is_near_budget(margin)),
            recorded.kind.rate,
            now.kind.rate if now and chains.is_working else 0.0,
            chains.is_working and hop.id in self.service.limits,
            bool(now and chains.is_working and now.kind.estimated),
        )


TABLES: dict[str, Callable[[AssessedDesign], Table]] = {
    "margins": lambda assessment: assessment.margins,
    "service": lambda assessment: assessment.demands,
    "rerouted": lambda assessment: assessment.new_routes,
    "availability": lambda assessment: assessment.availability,
    "failures": lambda assessment: assessment.failures,
}
"""By the name of each in `assess --table`, which is that of its file."""


def _alike(route: Route, planned: Route | None) -> bool:
    def paths(of: Route) -> list[tuple[tuple[int, ...], float]]:
        return sorted((path.hops, tidy(path.rate)) for path in of.paths)

    return route is planned or (planned is not None and paths(route) == paths(planned))


def _rounded(factor: float) -> float:
    return float(f"{factor:.{_HEADROOM_DIGITS}g}")
