"""What a result claims and assumes, as a table of sentences."""

from qkdtui.domain.handover.pairs import too_many_pairs
from qkdtui.reports.design.premises import premises, settings_table
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Column, Table

RESULT, WARNINGS, SETTINGS = "Result", "Warnings", "Settings that are not the default"


def notes_table(outcome: Outcome) -> Table:
    settings = settings_table(outcome.inputs).rows
    unlisted = too_many_pairs(outcome.result.design) if outcome.result.design else ""
    topics = {
        RESULT: [outcome.claim()] if outcome.result.ending else [],
        WARNINGS: [f"This run {text}." for text in outcome.warnings()],
        **premises(outcome),
        "Limits": [f"There are no tables of boxes and spans: {unlisted}."] if unlisted else [],
        SETTINGS: [f"{key}: {value}" for key, value, is_set, _ in settings if is_set] or ["none"],
    }
    rows = [(topic, note) for topic, notes in topics.items() for note in notes]
    return Table((Column("topic"), Column("note")), rows, "Notes")
