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


def overview(outcome: Outcome, in_haste: bool = False) -> list[Headline]:
    """Returns the cost and what is proven, then what needs attention, then the rest.

    With `in_haste`, the worst failure is not worked out, as that walks every path of the design.
    """
    proven = outcome.claim()
    if outcome.foreign and outcome.result.bound is not None:
        proven += " It was solved elsewhere, so its bound is taken on trust."
    headlines = [
        Headline("worth", _FACTS["worth served"].sentence(outcome), "unserved"),
        Headline("cost", _FACTS["cost"].sentence(outcome), "costs"),
        Headline("proven", proven, "notes"),
        Headline("customers", shares_sentence(outcome), "allocation"),
        *_warnings(outcome),
        *_findings(outcome, in_haste),
    ]
    return [headline for headline in headlines if headline.text]


def _findings(outcome: Outcome, in_haste: bool) -> Iterator[Headline]:
    for fact in FACTS:
        if fact.overview:
            topic, table = fact.overview
            if table != "failures":
                yield Headline(topic, fact.sentence(outcome), table)
            elif in_haste:
                yield Headline(topic, "It is being worked out.", table)
            elif outcome.worst_failure:
                # The fact's own sentence is for commands, which give it only if they are asked.
                yield Headline(topic, outcome.worst_failure.sentence, table)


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
