"""`qkdtui scenario`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import click

from qkdtui.cli.opened import (
    Opened,
    copy_name_argument,
    entry_arguments,
    name_option,
    only,
    opened_argument,
    scenario_arguments,
)
from qkdtui.cli.options import (
    Group,
    bundled,
    field_flags,
    json_option,
    setting_flags,
    together,
    with_lists,
)
from qkdtui.cli.output import notices, print_facts, print_json, say
from qkdtui.cli.tables import print_listing, scenarios_table
from qkdtui.domain.errors import InputError
from qkdtui.domain.settings import SETTINGS
from qkdtui.services.edit import scenarios
from qkdtui.services.edit.fields import OVERRIDE_FIELDS
from qkdtui.services.edit.scenarios import Changes
from qkdtui.services.projects.contents import ScenarioEntry, contents, load_network
from qkdtui.services.results import running

F = TypeVar("F", bound=Callable[..., Any])


def scenario_flags(function: F) -> F:
    """The command receives `settings`, and the rest of what was given as `parts`."""
    flag = partial(bundled, "parts", "Options")
    return together(
        flag("--network", "Its network.", metavar="NAME"),
        flag("--demands", "Its demand matrix.", metavar="MATRIX"),
        flag(
            "--existing",
            "The equipment that is already paid for: built, a run's number, or a scenario's name.",
            metavar="RUN",
        ),
        flag("--note", "What it is for.", metavar="TEXT"),
        setting_flags,
    )(function)


def _changes(
    opened: Opened, network: int, parts: dict[str, str], settings: dict[str, Any]
) -> Changes:
    """`network` is the scenario's unless the flags name another."""
    if parts.get("demands") and settings.get("uniform"):
        raise InputError("give either --demands or --uniform, not both")
    changes = Changes()
    if "network" in parts:
        network = changes["network"] = opened.network(parts["network"]).id
    if "demands" in parts:
        name = parts["demands"]
        changes["matrix"] = opened.held.matrix_named(name, network).id if name else None
    if "existing" in parts:
        changes["existing"] = _run_named(opened, network, parts["existing"])
    if "note" in parts:
        changes["note"] = parts["note"]
    changes["settings"] = with_lists(settings, network=load_network(opened.project, network))
    return changes


def _run_named(opened: Opened, network: int, text: str) -> int | None:
    """A scenario called "2030" comes before run 2030, and the record before one called "built"."""
    is_scenario = any(entry.name == text for entry in opened.held.scenarios)
    if text.lower() == "built" and network in opened.held.built:
        return opened.held.built[network].id
    if text.lower() == "built" and not is_scenario:
        cause = "nothing is recorded as built on its network; see qkdtui built"
        raise InputError(cause, place="--existing")
    if text.isdecimal() and len(text) < 19 and not is_scenario:
        return int(text)
    return opened.run(text, None) if text else None


def _confirm(opened: Opened, scenario: int, detail: str = "") -> None:
    """A scenario may be stored before it can run, but its author should hear of that now."""
    opened.confirm(detail)
    try:
        notices(scenarios.scenario_inputs(opened.project, scenario).notices)
    except InputError as error:
        notices([f"it cannot run yet: {error}"])


def _offer_built(opened: Opened, scenario: int, parts: dict[str, str]) -> None:
    made = contents(opened.project).scenario(scenario)
    record = opened.held.built.get(made.network) if made else None
    if made and record and made.existing != record.id and "existing" not in parts:
        notices([f"run {record.id} is built on its network; to build on it, give --existing built"])


@click.group(cls=Group)
def scenario() -> None:
    """List, create and vary a project's scenarios."""


@scenario.command("list")
@opened_argument()
@json_option
def list_(opened: Opened, as_json: bool) -> None:
    """List the scenarios, each with its present result."""
    print_listing("scenarios", scenarios_table(opened), as_json)


@scenario.command()
@scenario_arguments
@json_option
def show(opened: Opened, scenario: str, as_json: bool) -> None:
    """Show a scenario's inputs. Settings at their default are left out."""
    entry = opened.held.scenario_named(scenario)
    listed = scenarios_table(opened).records()[opened.held.scenarios.index(entry)]
    record: dict[str, Any] = {key: listed[key] for key in ("scenario", "network", "matrix")}
    record |= {"existing": entry.existing, "note": entry.note}
    settings, overrides = entry.settings.as_values(), _overrides(opened, entry)
    if as_json:
        print_json(record | {"settings": settings, "overrides": overrides})
        return
    facts = {key.capitalize(): " ".join(str(value or "").split()) for key, value in record.items()}
    for key in settings:
        facts[SETTINGS[key].flag] = SETTINGS[key].show(getattr(entry.settings, key))
    for link, texts in overrides.items():
        facts[f"Link {link}"] = ", ".join(f"{key} {text}" for key, text in texts.items())
    print_facts(facts)


def _overrides(opened: Opened, entry: ScenarioEntry) -> dict[str, dict[str, str]]:
    plant = load_network(opened.project, entry.network)
    return {
        plant.link[link].name: {
            key: text
            for key, text in scenarios.override_texts(plant, link, changes).items()
            if text
        }
        for link, changes in entry.overrides.items()
    }


@scenario.command()
@opened_argument()
@click.argument("name")
@scenario_flags
def create(opened: Opened, name: str, parts: dict[str, str], settings: dict[str, Any]) -> None:
    """Create a scenario. Name its network and matrix if the project has several."""
    network = opened.network(parts.pop("network", None)).id
    changes: dict[str, Any] = dict(_changes(opened, network, parts, settings))
    matrices = [entry for entry in opened.held.matrices if entry.network == network]
    if matrices and "matrix" not in changes and not settings.get("uniform"):
        changes["matrix"] = only(matrices, "demand matrices", "--demands").id
    number = scenarios.add_scenario(opened.project, name, network, **changes)
    _confirm(opened, number)
    _offer_built(opened, number, parts)


@scenario.command()
@scenario_arguments
@name_option
@scenario_flags
def edit(
    opened: Opened, scenario: str, name: str | None, parts: dict[str, str], settings: dict[str, Any]
) -> None:
    """Change a scenario. An empty value restores the default; a list replaces the old one."""
    entry = opened.held.scenario_named(scenario)
    changes = _changes(opened, entry.network, parts, settings)
    scenarios.edit_scenario(opened.project, entry.id, name=name, **changes)
    _confirm(opened, entry.id)


@scenario.command()
@scenario_arguments
@copy_name_argument
@scenario_flags
def copy(
    opened: Opened, scenario: str, name: str | None, parts: dict[str, str], settings: dict[str, Any]
) -> None:
    """Copy a scenario with changes: a what-if, which starts from the original's design."""
    entry = opened.held.scenario_named(scenario)
    changes = _changes(opened, entry.network, parts, settings)
    number = scenarios.copy_scenario(opened.project, entry.id, name, **changes)
    made = contents(opened.project).scenario(number)
    _confirm(opened, number, f'as "{made.name}"' if made else "")
    _offer_built(opened, number, parts)
    with suppress(InputError):  # `_confirm` has said why it cannot run.
        inputs = scenarios.scenario_inputs(opened.project, number)
        notices(filter(None, [running.idle_against(opened.project, entry.id, inputs)]))


@scenario.command()
@scenario_arguments
@click.argument("link")
@field_flags(OVERRIDE_FIELDS)
def override(opened: Opened, scenario: str, link: str, fields: dict[str, Any]) -> None:
    """Change a link in one scenario only.

    An empty value drops the override, and "none" hides the link's own value.
    """
    entry = opened.held.scenario_named(scenario)
    number = load_network(opened.project, entry.network).link_named(link).id
    values = {
        key: ",".join(value) if isinstance(value, tuple) else value for key, value in fields.items()
    }
    scenarios.edit_scenario(opened.project, entry.id, overrides={number: values})
    _confirm(opened, entry.id)


@scenario.command()
@entry_arguments("names", "scenarios", nargs=-1, metavar="[SCENARIO]...")
@click.option(
    "--baseline", metavar="SCENARIO", help="The scenario that the others are compared with."
)
def mark(opened: Opened, names: tuple[str, ...], baseline: str | None) -> None:
    """Mark these scenarios, and no others, for comparison."""
    base = opened.held.scenario_named(baseline).id if baseline else None
    chosen = {opened.held.scenario_named(name).id for name in names}
    marked = [entry for entry in opened.held.scenarios if entry.id in chosen or entry.id == base]
    if base is not None or not any(entry.baseline for entry in marked):
        scenarios.set_baseline(opened.project, base)
    for entry in opened.held.scenarios:
        scenarios.set_mark(opened.project, entry.id, entry in marked)
    say(f"Marked: {', '.join(entry.name for entry in marked) or 'none'}")


@scenario.command()
@scenario_arguments
def delete(opened: Opened, scenario: str) -> None:
    """Delete a scenario, with its runs."""
    scenarios.delete_scenario(opened.project, opened.held.scenario_named(scenario).id)
    opened.confirm()
