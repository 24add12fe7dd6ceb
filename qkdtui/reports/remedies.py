"""A remedy for an infeasible scenario, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from qkdtui.domain.result import OWN_LIMITS, RELAY_FOR, settings_of
from qkdtui.domain.settings import SETTINGS, Settings, setting_named
from qkdtui.domain.text import joined, listing

_HELP = {
    OWN_LIMITS: "A demand's own limit on relays overrides the scenario's. This changes the demands "
    "themselves.",
    RELAY_FOR: "The customers whose key a site may relay. This changes the network itself.",
}


def edit_words(remedy: Mapping[str, Any]) -> Iterator[str]:
    """What it changes in the demands and the sites."""
    limits = [
        f"{limit} for the demand {source} to {target}" + (f" of {customer}" if customer else "")
        for source, target, customer, limit in remedy.get(OWN_LIMITS, ())
    ]
    if limits:
        yield f"max_relays {listing(limits, 3)}"
    sites = [
        f"{joined(names) or 'everyone'} at {site}" for site, names in remedy.get(RELAY_FOR, ())
    ]
    if sites:
        yield f"relay_for {listing(sites, 3)}"


def remedy_words(settings: Settings, remedy: Mapping[str, Any]) -> str:
    after = settings.changed(settings_of(remedy))
    changes = (
        f"{key.replace('_', ' ')}: {setting.show(old) or 'none'} -> {setting.show(new) or 'none'}"
        for key, setting in SETTINGS.items()
        if (old := getattr(settings, key)) != (new := getattr(after, key))
    )
    return ", ".join([*changes, *edit_words(remedy)])


def remedy_help(remedy: Mapping[str, Any]) -> str:
    key = [*remedy][-1 if remedy.keys() & _HELP.keys() else 0]
    return _HELP.get(key) or setting_named(key).help
