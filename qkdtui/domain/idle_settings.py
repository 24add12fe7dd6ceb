"""Finds changes of settings that apply to nothing, because the plant's own values beat them."""

from dataclasses import replace

from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import listing

_FALLBACKS = {
    **dict.fromkeys(("fibre_db_km", "span_km", "min_span_km", "chain_rate"), "link"),
    **dict.fromkeys(("margin_db", "placement", "km_price", "km_lease", "cuts_per_1000km"), "link"),
    **dict.fromkeys(("bypass", "bypass_db"), "site"),
    **dict.fromkeys(("site_price", "site_rent"), "hut"),
    **dict.fromkeys(("paths", "tolerate"), "demand"),
    "pair_price": "device",
}
"""The settings that act only through things of the plant, each with the kind of thing."""


def idle_change(before: Inputs, after: Inputs) -> str | None:
    """Returns a sentence if only settings differ, and those change nothing that is planned with.

    Two such scenarios cost the same, but that says nothing about what the change would do.
    """
    changed = list(after.settings.without_search().as_values(before.settings.without_search()))
    if not changed or not _FALLBACKS.keys() >= set(changed) or _effects(before) != _effects(after):
        return None
    flags = listing([SETTINGS[key].flag for key in changed])
    things = " and no ".join(dict.fromkeys(_FALLBACKS[key] for key in changed))
    return (
        f"the change of {flags} applies to no {things}: "
        "each has a value of its own, or is not affected"
    )


def _effects(inputs: Inputs) -> object:
    costs, settings, links = Costs(inputs), inputs.settings, inputs.network.links
    usual = settings.cuts_per_1000km
    return (
        replace(inputs, settings=type(settings)(), notices=()),
        [costs.link(link.id) for link in links],
        [costs.place(name) for name in inputs.site_prices],
        [usual if link.cuts_per_1000km is None else link.cuts_per_1000km for link in links],
        settings.has_failure_model,
    )
