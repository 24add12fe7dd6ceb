"""What the figures on failures take for granted."""

from qkdtui.domain.failures.availability import repair_hours
from qkdtui.domain.failures.outages import MOST_LINKS_PAIRED
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import plain
from qkdtui.domain.text import counted


def failure_premises(inputs: Inputs) -> list[str]:
    settings, links = inputs.settings, inputs.network.links
    cuts = f"Fibre is cut {plain(settings.cuts_per_1000km or 0)} times a year on 1,000 km"
    if own := sum(link.cuts_per_1000km is not None for link in links):
        cuts += f", but for {counted(own, 'link')} with a figure of their own"
    up = {
        "a device pair": settings.pair_availability,
        "a site or hut on a path": settings.site_availability,
        "a named duct": settings.duct_availability,
    }
    shares = ", ".join(f"{what} {plain(1 if a is None else a)}" for what, a in up.items())
    sentences = [
        f"{cuts}. A repair takes {plain(repair_hours(settings))} hours.",
        f"The share of time that each works: {shares}.",
        "Components fail independently. A demand's own ends never fail, and nothing is rerouted or "
        "drawn from a key store, except where a figure says so.",
    ]
    if unmeasured := sum(link.km is None for link in links):
        sentences.append(f"With no length, {counted(unmeasured, 'link')} can never be cut.")
    if settings.failures == 2 and len(links) > MOST_LINKS_PAIRED:
        sentences.append(
            f"Double cuts are tried only among the {MOST_LINKS_PAIRED} links whose single cut "
            "does the most harm."
        )
    return sentences
