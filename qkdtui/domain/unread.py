"""A cell that could not be read is an error once a setting uses its column, and not before."""

from collections.abc import Collection

from qkdtui.domain.columns import refuse_unread
from qkdtui.domain.plant import DEMAND_COLUMNS, LINK_COLUMNS, SITE_COLUMNS, DemandMatrix, Network


def require_read(network: Network, matrix: DemandMatrix | None, settings: Collection[str]) -> None:
    """`settings` are the keys of those that are in use."""
    site = network.site
    sites, links, demands = (
        [key for key, column in columns.items() if not set(column.needs).isdisjoint(settings)]
        for columns in (SITE_COLUMNS, LINK_COLUMNS, DEMAND_COLUMNS)
    )
    refuse_unread(network.sites, sites, lambda each: f'site "{each.name}"')
    refuse_unread(network.links, links, lambda each: f'link "{each.name}"')
    refuse_unread(
        matrix.demands if matrix else (),
        demands,
        lambda each: f"demand {site[each.source].name} to {site[each.target].name}",
    )
