"""`qkdtui network`, `site` and `link`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from qkdtui.cli.files import paths_allowed
from qkdtui.cli.opened import (
    Opened,
    copy_name_argument,
    entry_arguments,
    name_option,
    network_option,
    opened_argument,
)
from qkdtui.cli.options import (
    Group,
    field_flags,
    force_option,
    json_option,
    map_options,
    names,
    out_option,
    with_lists,
)
from qkdtui.cli.output import notices, print_facts, print_json, print_map, print_rows, say
from qkdtui.cli.tables import networks_table
from qkdtui.domain.plant import SITE_COLUMNS, Link, Network
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.formats.read.reading import Reading
from qkdtui.formats.write.csv_writer import link_record
from qkdtui.reports.plant import links_table, sites_table, totals
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit.customers import add_customer_site
from qkdtui.services.edit.fields import LINK_FIELDS, SITE_FIELDS
from qkdtui.services.edit.trimming import trim_network
from qkdtui.services.results import converting
from qkdtui.services.surveying import connectivity

network_arguments = entry_arguments("network", "networks")
optional_network_arguments = entry_arguments("network", "networks", required=False)


@click.group(cls=Group)
def network() -> None:
    """List, create, copy and export a project's networks."""


@network.command("list")
@opened_argument()
@json_option
def list_networks(opened: Opened, as_json: bool) -> None:
    """List the networks."""
    print_rows("networks", networks_table(opened), as_json)


@network.command()
@optional_network_arguments
@map_options
@json_option
def show(opened: Opened, network: str | None, map: bool, ascii: bool, as_json: bool) -> None:
    """Show a network's size, and how many disjoint paths it allows."""
    name, plant = opened.network(network).name, opened.plant(network)[1]
    if as_json:
        figures = Reading("", plant).summary()
        wanted = {key: figures[key] for key in ("sites", "links", "total_km")}
        by_link, by_site = connectivity(plant)
        wanted |= {"link_disjoint_paths": by_link.paths, "site_disjoint_paths": by_site.paths}
        print_json({"network": name, **wanted})
        return
    print_facts({"Network": name, "Size": totals(plant, None), "Paths": paths_allowed(plant)})
    if map:
        print_map(plant, None, ascii)


@network.command("create")
@opened_argument()
@click.argument("name")
def create_network(opened: Opened, name: str) -> None:
    """Create an empty network. `qkdtui import` adds one from a file."""
    editing.add_network(opened.project, name)
    opened.confirm()


@network.command("edit")
@network_arguments
@name_option
def edit_network(opened: Opened, network: str, name: str | None) -> None:
    """Rename a network."""
    if name is not None:
        editing.rename_network(opened.project, opened.network(network).id, name)
    opened.confirm()


@network.command()
@network_arguments
@copy_name_argument
def copy(opened: Opened, network: str, name: str | None) -> None:
    """Copy a network, with its demands."""
    editing.copy_network(opened.project, opened.network(network).id, name)
    opened.confirm()


@network.command()
@optional_network_arguments
@click.option(
    "--keep",
    metavar="A,B,...",
    multiple=True,
    help="Delete everything that these sites cannot reach.",
)
@click.option(
    "--within-km",
    metavar="KM",
    type=float,
    help="Keep only what is within this many km of fibre of the sites to keep.",
)
@click.option(
    "--drop",
    metavar="A,B,...",
    multiple=True,
    help="Delete these sites, and everything that is connected to them.",
)
def trim(
    opened: Opened, network: str | None, keep: list[str], within_km: float | None, drop: list[str]
) -> None:
    """Delete parts of a network and their demands. One undo restores them."""
    number, plant = opened.plant(network)
    trim_network(opened.project, number, names(keep, plant), within_km, names(drop, plant))
    opened.confirm()


@network.command("delete")
@network_arguments
def delete_network(opened: Opened, network: str) -> None:
    """Delete a network, with its demands."""
    editing.delete_network(opened.project, opened.network(network).id)
    opened.confirm()


@network.command()
@optional_network_arguments
@out_option("PATH", "A .graphml or .geojson file, or else a folder of CSV files.", required=True)
@force_option
def export(opened: Opened, network: str | None, out: Path, force: bool) -> None:
    """Write a network as CSV, GraphML or GeoJSON."""
    converting.write_network(opened.plant(network)[1], None, out, force)
    say(f"Wrote {out}")


@click.group(cls=Group)
def site() -> None:
    """List and edit a network's sites."""


@site.command("list")
@opened_argument()
@network_option
@json_option
def list_sites(opened: Opened, network: str | None, as_json: bool) -> None:
    """List the sites."""
    plant = opened.plant(network)[1]
    if as_json:
        sites = [
            {"site": each.name} | {key: column.cell(each) for key, column in SITE_COLUMNS.items()}
            for each in plant.sites
        ]
        print_json({"sites": sites})
    else:
        print_rows("sites", sites_table(plant), as_json)


@site.command("create")
@opened_argument()
@click.argument("name")
@network_option
@click.option(
    "--customer",
    metavar="NAME",
    help="The customer that the site belongs to. It then gets candidate tails to the nearest "
    "sites.",
)
@click.option("--tails", metavar="P", help=READ_OPTIONS["tails"].help)
@click.option("--tail-price", metavar="PRICE", help=READ_OPTIONS["tail_price"].help)
@field_flags(SITE_FIELDS, without=["name"])
def create_site(
    opened: Opened, name: str, network: str | None, fields: dict[str, Any], **customer: str | None
) -> None:
    """Add a site, or a customer's site with its tails."""
    number, values = opened.network(network).id, {"name": name, **fields}
    if any(value is not None for value in customer.values()):
        notices(add_customer_site(opened.project, number, values, **customer)[1])
    else:
        editing.add_site(opened.project, number, values)
    opened.confirm()


@site.command("edit")
@opened_argument()
@click.argument("site")
@network_option
@field_flags(SITE_FIELDS)
def edit_site(opened: Opened, site: str, network: str | None, fields: dict[str, Any]) -> None:
    """Change a site. An empty value clears a field."""
    number, plant = opened.plant(network)
    editing.edit_site(opened.project, number, plant.site_named(site).id, fields)
    opened.confirm()


@site.command("delete")
@opened_argument()
@click.argument("site")
@network_option
def delete_site(opened: Opened, site: str, network: str | None) -> None:
    """Delete a site, with its links and demands."""
    number, plant = opened.plant(network)
    editing.delete_site(opened.project, number, plant.site_named(site).id)
    opened.confirm()


@click.group(cls=Group)
def link() -> None:
    """List and edit a network's links."""


@link.command("list")
@opened_argument()
@network_option
@json_option
def list_links(opened: Opened, network: str | None, as_json: bool) -> None:
    """List the links."""
    plant = opened.plant(network)[1]
    if as_json:
        print_json({"links": [_record(plant, each) for each in plant.links]})
    else:
        print_rows("links", links_table(plant), as_json)


def _record(plant: Network, link: Link) -> dict[str, Any]:
    """The columns of links.csv, with defaults spelled out and lists as lists."""
    record = {"from": plant.site[link.a].name, "to": plant.site[link.b].name}
    spelled = ("km_estimated", "one_way", "existing_chains", "ducts")
    return {
        **record,
        **link_record(link, plant.rate_unit),
        **{key: getattr(link, key) for key in spelled},
        "spans": list(map(asdict, link.spans)),
    }


@link.command("create")
@opened_argument()
@click.argument("start", metavar="FROM")
@click.argument("end", metavar="TO")
@network_option
@click.option(
    "--new-sites", is_flag=True, help="Create the sites at its ends if they do not exist yet."
)
@field_flags(LINK_FIELDS, without=["from", "to"])
def create_link(
    opened: Opened,
    start: str,
    end: str,
    network: str | None,
    new_sites: bool,
    fields: dict[str, Any],
) -> None:
    """Add a link between two sites."""
    values = {"from": start, "to": end, **with_lists(fields, LINK_FIELDS)}
    editing.add_link(opened.project, opened.network(network).id, values, new_sites=new_sites)
    opened.confirm()


@link.command("edit")
@opened_argument()
@click.argument("link")
@network_option
@field_flags(LINK_FIELDS)
def edit_link(opened: Opened, link: str, network: str | None, fields: dict[str, Any]) -> None:
    """Change a link. An empty value clears a field."""
    number, plant = opened.plant(network)
    values = with_lists(fields, LINK_FIELDS)
    editing.edit_link(opened.project, number, plant.link_named(link).id, values)
    opened.confirm()


@link.command("delete")
@opened_argument()
@click.argument("link")
@network_option
def delete_link(opened: Opened, link: str, network: str | None) -> None:
    """Delete a link."""
    number, plant = opened.plant(network)
    editing.delete_link(opened.project, number, plant.link_named(link).id)
    opened.confirm()
