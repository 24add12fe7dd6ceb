"""The few things to know about a design first, each with the table that says more."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from qkdtui.domain.text import counted
from qkdtui.reports.design.customers import shares_sentence
from qkdtui.reports.facts import FACTS
from qkdtui.reports.outcome import Outcome

Routes = Literal["shared", "reduced"]


class Headline(NamedTuple):
    topic: str
    text: str
    table: str
    """The name of the result table that says more."""
    needs_attention: bool = False
    routes: Routes | None = None
    """Narrows the table of routes to those that it speaks of."""


_FACTS = {fact.label: fact for fact in FACTS}
_FROM_FACTS = (
    ("equipment", "chains", "chains"),
    ("changes", "changes", "changes"),
    ("trust", "whole key seen by", "exposure"),
    ("exposure", "worst exposure", "exposure"),
    ("relays", "most relays", "routes"),
    ("worst failure", "worst failure leaves", "failures"),
    ("availability", "worst availability", "availability"),
    ("headroom", "headroom", "chains"),
)
"""Each topic, with the label of the fact that words it and the name of its table."""


def overview(outcome: Outcome) -> list[Headline]:
    """Returns the cost and what is proven, then what needs attention, then the rest."""
    said = {label: _FACTS[label].sentence(outcome) for label in ("worth served", "cost")}
    said |= {
        label: _FACTS[label].sentence(outcome) for _, label, _ in _FROM_FACTS if label in _FACTS
    }
    # Scripts must ask for the worst failure, as it takes time. People always get it.
    said["worst failure leaves"] = outcome.worst_failure.sentence if outcome.worst_failure else ""
    said["worst exposure"] = outcome.busiest_relay and f"{outcome.busiest_relay}."
    headlines = [
        Headline("worth", said["worth served"], "unserved"),
        Headline("cost", said["cost"], "costs"),
        Headline("proven", outcome.claim(), "notes"),
        Headline("customers", shares_sentence(outcome), "allocation"),
        *_warnings(outcome),
        *(Headline(topic, said.get(label, ""), table) for topic, label, table in _FROM_FACTS),
    ]
    return [headline for headline in headlines if headline.text]


def _warnings(outcome: Outcome) -> Iterator[Headline]:
    design = outcome.result.design
    if count := outcome.reduced:
        text = f"Reduced protection for {counted(count, 'demand')}: "
        text += _FACTS["reduced demands"].sentence(outcome)
        yield Headline("protection", text, "routes", True, "reduced")
    if count := outcome.shared:
        text = f"Paths overlap for {counted(count, 'demand')}: "
        text += _FACTS["demands that share"].sentence(outcome)
        yield Headline("overlap", text, "routes", True, "shared")
    if design and design.unserved:
        yield Headline("left out", _FACTS["demands left out"].sentence(outcome), "unserved", True)
    yield Headline("margin", _FACTS["margin"].sentence(outcome), "chains", True)
    if notices := outcome.inputs.notices:
        first = notices[0][:1].upper() + notices[0][1:].rstrip(".") + "."
        yield Headline(counted(len(notices), "notice"), first, "notes", True)
