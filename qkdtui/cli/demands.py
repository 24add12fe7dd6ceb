"""`qkdtui demands`."""

from pathlib import Path
from typing import Any

import click

from qkdtui.cli.generate import demands_by, pattern_flags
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
    names,
    out_option,
    together,
)
from qkdtui.cli.output import print_file, print_json, print_rows
from qkdtui.cli.tables import matrices_table
from qkdtui.domain.customers import customer_named, of_customer
from qkdtui.domain.plant import DEMAND_COLUMNS, DemandMatrix, Network
from qkdtui.formats.write.csv_writer import demands_csv
from qkdtui.reports.plant import customer_totals, demands_table, totals, with_everyone_named
from qkdtui.services.edit import matrices
from qkdtui.services.edit.fields import DEMAND_FIELDS
from qkdtui.services.projects.contents import load_matrix, load_network

matrix_arguments = together(entry_arguments("matrix", "matrices"), network_option)


def _loaded(opened: Opened, matrix: str, network: str | None) -> tuple[Network, DemandMatrix]:
    entry = opened.matrix(matrix, network)
    return load_network(opened.project, entry.network), load_matrix(opened.project, entry.id)


@click.group(cls=Group)
def demands() -> None:
    """List, generate and edit a project's demand matrices."""


@demands.command("list")
@opened_argument()
@json_option
def list_(opened: Opened, as_json: bool) -> None:
    """List the demand matrices."""
    print_rows("matrices", matrices_table(opened), as_json, "There are no demand matrices.")


@demands.command()
@matrix_arguments
@click.option("--customer", metavar="NAME", help="Only this customer's demands.")
@click.option("--by-customer", is_flag=True, help="Each customer's totals, in place of the list.")
@json_option
def show(
    opened: Opened,
    matrix: str,
    network: str | None,
    customer: str | None,
    by_customer: bool,
    as_json: bool,
) -> None:
    """List a matrix's demands."""
    plant, held = _loaded(opened, matrix, network)
    if customer is not None:
        held = of_customer(held, customer_named(customer, held.demands))
    if by_customer:
        table = customer_totals(held)
        print_rows("customers", table if as_json else with_everyone_named(table), as_json)
        return
    if not as_json:
        print_rows("demands", demands_table(plant, held), as_json)
        return
    records = [
        {"source": plant.site[d.source].name, "target": plant.site[d.target].name}
        | {key: column.cell(d) for key, column in DEMAND_COLUMNS.items()}
        for d in held.demands
    ]
    print_json({"demands": records, "rate_unit": held.rate_unit})


@demands.command()
@opened_argument()
@click.argument("name")
@network_option
@pattern_flags
def create(opened: Opened, name: str, network: str | None, pattern: dict[str, Any]) -> None:
    """Create a matrix that is empty, or filled by a pattern."""
    number, plant = opened.plant(network)
    made = demands_by(pattern, plant) if pattern else DemandMatrix()
    matrices.add_matrix(opened.project, number, name, made)
    opened.confirm(totals(None, made))


@demands.command()
@matrix_arguments
@name_option
def edit(opened: Opened, matrix: str, network: str | None, name: str | None) -> None:
    """Rename a matrix."""
    if name is not None:
        matrices.rename_matrix(opened.project, opened.matrix(matrix, network).id, name)
    opened.confirm()


@demands.command("set")
@matrix_arguments
@click.argument("source")
@click.argument("target")
@field_flags(DEMAND_FIELDS)
def set_(
    opened: Opened,
    matrix: str,
    network: str | None,
    source: str,
    target: str,
    fields: dict[str, Any],
) -> None:
    """Set one demand. A rate of 0 deletes it."""
    entry = opened.matrix(matrix, network)
    site = load_network(opened.project, entry.network).site_named
    matrices.set_demand(opened.project, entry.id, site(source).id, site(target).id, fields)
    opened.confirm()


@demands.command()
@matrix_arguments
@click.argument("factor")
def scale(opened: Opened, matrix: str, network: str | None, factor: str) -> None:
    """Multiply every demand."""
    matrices.scale_matrix(opened.project, opened.matrix(matrix, network).id, factor)
    opened.confirm()


@demands.command()
@matrix_arguments
@click.argument("rate")
@click.option(
    "--among", metavar="A,B,...", multiple=True, help="Make demands only between these sites."
)
@click.option("--only-empty", is_flag=True, help="Leave the existing demands unchanged.")
@click.option("--key-bits", metavar="BITS", help=DEMAND_FIELDS["key_bits"].help)
def fill(
    opened: Opened,
    matrix: str,
    network: str | None,
    rate: str,
    among: tuple[str, ...],
    only_empty: bool,
    key_bits: str | None,
) -> None:
    """Give every ordered pair of sites one rate."""
    entry = opened.matrix(matrix, network)
    sites = names(among, load_network(opened.project, entry.network))
    matrices.fill_matrix(opened.project, entry.id, rate, sites, only_empty, key_bits)
    opened.confirm()


@demands.command()
@matrix_arguments
@click.option("--add", is_flag=True, help="Keep the demands that the pattern does not have.")
@pattern_flags
def generate(
    opened: Opened, matrix: str, network: str | None, add: bool, pattern: dict[str, Any]
) -> None:
    """Replace a matrix's demands by a pattern, or with --customer only that customer's."""
    entry = opened.matrix(matrix, network)
    made = demands_by(pattern, load_network(opened.project, entry.network))
    (matrices.add_demands if add else matrices.replace_matrix)(opened.project, entry.id, made)
    opened.confirm(totals(None, made))


@demands.command()
@matrix_arguments
@copy_name_argument
def copy(opened: Opened, matrix: str, network: str | None, name: str | None) -> None:
    """Copy a matrix."""
    matrices.copy_matrix(opened.project, opened.matrix(matrix, network).id, name)
    opened.confirm()


@demands.command()
@matrix_arguments
def delete(opened: Opened, matrix: str, network: str | None) -> None:
    """Delete a matrix."""
    matrices.delete_matrix(opened.project, opened.matrix(matrix, network).id)
    opened.confirm()


@demands.command()
@matrix_arguments
@out_option("FILE", "Write to this file instead of standard output.")
@force_option
def export(opened: Opened, matrix: str, network: str | None, out: Path | None, force: bool) -> None:
    """Write a matrix as CSV."""
    print_file(demands_csv(*_loaded(opened, matrix, network)), out, force)
