"""An assessment in words, for the command and the TUI alike."""

from qkdtui.domain.chains.physics import NEAR_BUDGET_DB
from qkdtui.domain.numbers import plain
from qkdtui.domain.text import counted, listing
from qkdtui.reports.failures.assessment import AssessedDesign
from qkdtui.reports.failures.worst import availability_words, can_fail


def findings(assessment: AssessedDesign) -> dict[str, str]:
    """Sentences by their label."""
    return {
        "Status": _status(assessment),
        "Headroom": _headroom(assessment),
        "Chains": _chains(assessment),
        "Availability": _availability(assessment),
        "Failures": _failures(assessment),
    }


def _status(assessment: AssessedDesign) -> str:
    figures = assessment.summary
    demands, moved = counted(figures["demands"], "demand"), figures["rerouted_demands"]
    routes = f" That takes new routes for {moved:,}." if moved else ""
    if assessment.status == "served":
        return f"served. Every demand has its rate and its protection.{routes}"
    lacking = f"{figures['unserved_demands']:,} of {demands}"
    if assessment.status == "short":
        return f"short. {lacking} cannot be served with full rate and protection.{routes}"
    return f"unknown. No routes were found for {lacking}, but it is not proven that none exist."


def _headroom(assessment: AssessedDesign) -> str:
    figures = assessment.summary
    reached, bound = (f"{figures[key]:.4g}" for key in ("headroom", "headroom_bound"))
    if not figures["headroom_bound"]:
        return "None: a demand lacks paths, whatever its rate."
    factor = reached if reached == bound else f"at least {reached}, and at most {bound},"
    limits = (
        f" The limit is {listing(assessment.limiting_hops, 6)}." if figures["limiting_hops"] else ""
    )
    return f"The chains can carry {factor} times these demands.{limits}"


def _chains(assessment: AssessedDesign) -> str:
    figures, rows = assessment.summary, assessment.margins.records()
    working = figures["chains"] - figures["lost_chains"]
    sentences = [f"{working:,} of {figures['chains']:,} {'works' if working == 1 else 'work'}."]
    states = {"dead": "Dead", "cut": "On a cut link", "gone": "On fibre that is gone"}
    states |= {"banned": "With a repeater in a hut that may not relay"}
    for state, words in states.items():
        if hops := list(dict.fromkeys(str(row["link"]) for row in rows if row["state"] == state)):
            sentences.append(f"{words}: {listing(hops, 6)}.")
    known = [row for row in rows if row["state"] == "working" and row["margin_db"] is not None]
    named = [f"{row['link']} ({row['margin_db']:.3g} dB)" for row in known]
    if near := sum(bool(row["near_budget"]) for row in known):
        lead = f"Within {plain(NEAR_BUDGET_DB)} dB of the device's budget"
        sentences.append(f"{lead}: {listing(named[:near], 6)}.")
    elif named:
        sentences.append(f"The least margin is on {named[0]}.")
    return " ".join(sentences)


def _availability(assessment: AssessedDesign) -> str:
    if not can_fail(assessment.inputs):
        return "Not known: give --cuts-per-1000km, --pair-availability or --site-availability."
    rows = assessment.availability.records()
    lowest, bounded = rows[0], sum(bool(row["lower_bound"]) for row in rows)
    chance = availability_words(float(lowest["full_rate"] or 0))
    caveat = f" For {counted(bounded, 'demand')} with many paths, it is a lower bound."
    return f"The lowest is {chance}, from {lowest['source']} to {lowest['target']}." + (
        caveat * bool(bounded)
    )


def _failures(assessment: AssessedDesign) -> str:
    figures, worst = assessment.summary, assessment.worst_failure
    if not figures["single_failures"]:
        return ""
    sentences = [worst.sentence]
    if worst.element is not None:
        stopping = f"{figures['single_failures_stopping']:,} of {figures['single_failures']:,}"
        sentences.append(f"{stopping} single failures stop a demand.")
    if figures["double_cuts"]:
        stopping = f"{figures['double_cuts_stopping']:,} of {figures['double_cuts']:,}"
        sentences.append(f"{stopping} double cuts stop a demand.")
    return " ".join(sentences)
