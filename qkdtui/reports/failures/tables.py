"""Availability by demand, and what each failure leaves before and after rerouting."""

from collections.abc import Sequence

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design
from qkdtui.domain.failures.availability import availabilities, repair_hours
from qkdtui.domain.failures.outages import Failure, Outage, outages
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.text import joined
from qkdtui.domain.trust import shared_names
from qkdtui.reports.failures.rerouting import rerouted_shares
from qkdtui.reports.failures.worst import tie_break
from qkdtui.reports.table import Column, Table

AVAILABILITY_COLUMNS = (
    Column("source"),
    Column("target"),
    Column("rate", "rate"),
    Column("paths", "count"),
    Column("all_paths", "chance"),
    Column("full_rate", "chance"),
    Column("any_key", "chance"),
    Column("hours_below_rate", "number", "hours short", tolerance=2e-6),
    Column("store_bits", "number"),
    Column("lower_bound", "flag"),
    Column("customer", since=3),
    Column("shared", since=3),
)
FAILURE_COLUMNS = (
    Column("kind"),
    Column("element"),
    Column("served", "share", tolerance=2e-9),
    # An LP gives it, so its last digits may differ between two machines.
    Column("served_rerouted", "share", "rerouted", tolerance=2e-6),
    Column("demands_short", "count", "short"),
    Column("demands_stopped", "count", "stopped"),
    Column("rate_lost", "rate", tolerance=1e-9),
    Column("rerouting", since=3),
)
NOT_REACHED = "not reached"
"""What `rerouting` says where the time limit or a stop left `served_rerouted` empty."""
_BITS_AN_HOUR = 1000 * 3600
"""At 1 kb/s."""


def availability_table(inputs: Inputs, design: Design) -> Table:
    """A row for each demand, the least available first."""
    site, hours = inputs.network.site, repair_hours(inputs.settings)
    dependencies = Dependencies(inputs, design)
    rows = [
        (
            *(site[each.demand.source].name, site[each.demand.target].name),
            *(each.demand.rate, each.paths),
            *(round(chance, 12) for chance in (each.all_paths, each.full_rate, each.any_key)),
            round(each.hours_below_rate, 6),
            _rounded(each.worst_shortfall * _BITS_AN_HOUR * hours) if inputs.rate_unit else None,
            not each.exact,
            each.demand.customer,
            joined(shared_names(inputs, dependencies, each.route)) or None,
        )
        for each in availabilities(inputs, design)
    ]
    rows.sort(key=lambda row: (row[5], row[:2]))
    return Table(AVAILABILITY_COLUMNS, rows, "Availability")


def brief_availability(inputs: Inputs, design: Design) -> Table:
    table = availability_table(inputs, design).without_empty_columns()
    is_exact = not any(is_bound for (is_bound,) in table.only("lower_bound").rows)
    return table.only(*(key for key in table.keys if key != "lower_bound" or not is_exact))


def outages_of(inputs: Inputs, design: Design) -> list[Outage]:
    return outages(inputs, design, double=inputs.settings.failures == 2)


def ranked_failures(
    found: Sequence[Outage], rerouted: Sequence[float | None]
) -> tuple[Table, list[Failure]]:
    """Returns the table, worst first, and the failure of each row."""
    ranked = sorted(
        zip(found, rerouted, strict=True),
        key=lambda entry: (entry[0].served, entry[1] or 0, tie_break(entry[0].failure)),
    )
    rows = [
        (
            *kind_and_name(o.failure),
            o.served,
            share,
            o.demands_short,
            o.demands_stopped,
            _rounded(o.lost),
            NOT_REACHED if share is None else None,
        )
        for o, share in ranked
    ]
    return Table(FAILURE_COLUMNS, rows, "Failures"), [outage.failure for outage, _ in ranked]


def failures_table(inputs: Inputs, design: Design) -> Table:
    found = outages_of(inputs, design)
    return ranked_failures(found, rerouted_shares(inputs, design, found))[0]


def kind_and_name(failure: Failure) -> tuple[str, str]:
    return failure[0] if len(failure) == 1 else ("links", joined(name for _, name in failure))


def _rounded(amount: float) -> float:
    """A difference of rates has noise in more digits than a sum has."""
    return float(f"{amount:.10g}")
