"""From a result to the compared what-if: change one thing in a copy, run it, and compare.

A range of values runs as a sweep instead, and its plot is the comparison.
"""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.sweeps.spec import RANGED, typed_values
from qkdtui.domain.text import counted
from qkdtui.services.edit import scenarios
from qkdtui.services.edit.scenarios import Changes
from qkdtui.services.projects.contents import ScenarioEntry
from qkdtui.services.results import running
from qkdtui.services.sweeps.defining import what_if_sweep
from qkdtui.services.sweeps.stored import SweepEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.fields import Field, setting_words
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.assessing import more_loss
from qkdtui.tui.flows.scenario_form import ScenarioChoices, changes_in
from qkdtui.tui.flows.scenario_links import override_form
from qkdtui.tui.flows.sweeping import start_sweep
from qkdtui.tui.view import View

_LIKELY = (
    *("scale", "paths", "model", "disjoint", "tolerate"),
    *("max_relays", "device", "no_relay", "bypass"),
)


class _Range(NamedTuple):
    values: list[Any]


async def what_if(view: View, entry: ScenarioEntry, link: int | None = None) -> None:
    """`link` is the one under the cursor, if any, which the list of links then starts at."""
    choices = await view.shell.work(ScenarioChoices.load, view.project, view.contents)
    copy = None
    while copy is None:
        change = await view.shell.ask(
            Choice(f"What if, in a copy of {entry.name}", _options(entry))
        )
        if change is None:
            return
        changes = await _ask_changes(view, entry, choices, change, link)
        if isinstance(changes, SweepEntry):
            await view.host.show_sweep(changes)
            return
        if changes is not None and (changes := await _ask_basis(view, entry, changes)) is not None:
            copy = await view.shell.work(start_what_if, view, entry, changes)
    await show_comparison(view, copy)


async def show_comparison(view: View, copy: int) -> None:
    view.host.chosen.scenario, view.host.chosen.run = copy, None
    await view.host.go("Compare")


def _options(entry: ScenarioEntry) -> list[Option]:
    def setting(key: str) -> Option:
        now = setting_words(SETTINGS[key], getattr(entry.settings, key))
        return Option(key, key.replace("_", " "), f"now {now}")

    others = [key for key in SETTINGS if key not in (*_LIKELY, "close")]
    return [
        Option("close", "close a link"),
        Option("link", "change a link", "its length, loss, cap or installed chains"),
        Option("loss", "more loss", "some dB more on every span, measured or not"),
        *map(setting, _LIKELY),
        Option("demands", "demands", "another matrix or network"),
        Option("existing", "existing", "build on an earlier design"),
        Option("several", "several things", "the whole form"),
        *map(setting, others),
    ]


def start_what_if(view: View, entry: ScenarioEntry, changes: Changes) -> int:
    """Gives the copy's id."""
    copy, _ = running.what_if(view.project, entry.id, **changes)
    for other in view.contents.scenarios:
        # Marks from other comparisons would bury this one. Its own variations stay.
        if other.marked and entry.id not in (other.id, other.parent):
            scenarios.set_mark(view.project, other.id, False)
    return copy


async def _ask_basis(view: View, entry: ScenarioEntry, changes: Changes) -> Changes | None:
    """A design may be built or bought already. None where the user went back."""
    run, built = entry.run, view.contents.built.get(changes.get("network", entry.network))
    anew = f"{entry.name} is stale, so it is solved too" if entry.stale else ""
    options = [Option(changes, "plan again", anew or "as if this design were not bought")]
    if run and not run.active and run.cost is not None and not view.contents.is_built(run):
        kept = changes | Changes(existing=run.id)
        options.append(
            Option(kept, "keep what is bought", f"only what must be added to run {run.id}")
        )
    if built is not None:
        if entry.existing == built.id:
            del options[0]
        on_built = changes | Changes(existing=built.id)
        options.insert(
            0, Option(on_built, "keep what is built", f"only the change to run {built.id}")
        )
    if "existing" in changes or len(options) == 1:
        return changes
    return await view.shell.ask(Choice("And the chains of this design?", options))


async def _ask_changes(
    view: View, entry: ScenarioEntry, choices: ScenarioChoices, change: str, link: int | None
) -> Changes | SweepEntry | None:
    """Ones that can be solved, or the sweep that a range started. None where the user went back."""

    def checked(changes: Changes) -> Changes:
        running.check_what_if(view.project, entry.id, **changes)
        return changes

    network = choices.networks[entry.network]
    if change == "loss":

        def with_more_loss(values: Values) -> Changes:
            margin_db = round(entry.settings.margin_db + values["more_db"], 9)
            return checked(Changes(settings={"margin_db": margin_db}))

        title = f"What if, in a copy of {entry.name}"
        return await view.shell.ask(Form(title, [more_loss()], with_more_loss))
    if change in ("close", "link"):
        links = [each for each in network.links if each.name not in entry.settings.close]
        options = [Option(each, each.name, _about(choices, entry, each)) for each in links]
        title = "Close which link?" if change == "close" else "Change which link?"
        chosen = await view.shell.ask(Choice(title, options, network.link.get(link or 0)))
        if chosen is None:
            return None
        if change == "close":
            closed = [*entry.settings.close, chosen.name]
            return await view.shell.work(checked, Changes(settings={"close": closed}))
        form = override_form(
            network, chosen, entry, lambda v: checked(Changes(overrides={chosen.id: _some(v)}))
        )
        return await view.shell.ask(form)
    fields = choices.fields(entry)
    if change != "several":
        fields = [_alone(field) for field in fields if field.key == change]

    def check(values: Values) -> str | None:
        if isinstance(given := values.get(change), _Range):
            return f"Enter solves it for {counted(len(given.values), 'value')}, and plots the cost."
        choices.check(entry, values)
        return None

    def submit(values: Values) -> Changes | SweepEntry:
        if isinstance(given := values.get(change), _Range):
            sweep = what_if_sweep(view.project, entry.name, change, given.values)
            return start_sweep(view, sweep)
        return checked(changes_in(_some(values)))

    title = f"What if, in a copy of {entry.name}"
    return await view.shell.ask(Form(title, fields, submit, check=check, only_changed=True))


def _alone(field: Field) -> Field:
    """The field for a form of its own, where a number may also be a range or a list."""
    if field.key not in SETTINGS or SETTINGS[field.key].kind not in RANGED:
        return replace(field, group="")

    def parse(text: str) -> Any:
        try:
            return field.parse(text)
        except InputError as error:
            if re.search(r"\d,\d", text):  # It may be meant as one number, such as 1,500.
                raise InputError(f"{error.cause}; a list has a space after each comma") from None
            values = list(typed_values(field.key, text))
            if not values:
                raise
            return _Range(values) if values[1:] else field.parse(values[0])

    example = "10..20 or 4, 8, 16" if SETTINGS[field.key].kind == "whole" else "1..2 by 0.5"
    return replace(
        field, group="", parse=parse, help=f"{field.help} Or a range, such as {example}."
    )


def _some(values: Values) -> Values:
    if not values:
        raise InputError("nothing differs yet; change something, or press esc")
    return values


def _about(choices: ScenarioChoices, entry: ScenarioEntry, link: Link) -> str:
    """Its ends, where its name does not say them, so that typing a site finds it."""
    sites = choices.networks[entry.network].site
    a, b = sites[link.a].name, sites[link.b].name
    ends = "" if a in link.name and b in link.name else f"{a} to {b}"
    return ", ".join(filter(None, [ends, "" if link.km is None else f"{link.km:.5g} km"]))
