"""The workbook, as another library reads it."""

from itertools import pairwise

import openpyxl
import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.result import Result
from qkdtui.formats.write import workbook
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results.converting import write_outcome
from tests.domain.money import budgeted, rollout
from tests.handover.seeded import SEEDS, seeded
from tests.reports.handmade import outcome_of
from tests.support import network


@pytest.fixture
def book(tmp_path):
    def written(outcome):
        write_outcome(outcome, tmp_path / "plan.xlsx", True)
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return written


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def made_by_hand(inputs, design):
    return Outcome("by hand", inputs, Result(design, ending="finished"))


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_its_sheets_agree_with_one_another(book, seed):
    outcome = seeded(seed)
    sheets = book(outcome)
    usual = [name for name in sheets.sheetnames if name != "Changes"]
    assert usual == ["Summary", "Order", "Boxes", "Spans", "Routes", "Assumptions"]
    for sheet in sheets:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    summary, order, boxes, spans, routes, *_ = map(records, sheets)
    figures = {row["figure"]: row["value"] for row in summary}
    cost = sum(row["cost (price units)"] for row in order)
    assert cost == pytest.approx(figures["cost"]) == pytest.approx(outcome.result.cost)
    assert len(spans) == figures["device pairs"]
    assert len(boxes) == sum(3 if span.get("station") else 2 for span in spans)
    for route in routes:
        there = (s for s in spans if (s["phase"] or 0) <= route["phase"])
        steps = {frozenset((span["from"], span["to"])) for span in there}
        assert set(map(frozenset, pairwise(route["route"].split(" > ")))) <= steps
    last = sum(route["rate (kb/s)"] for route in routes if route["phase"] == routes[-1]["phase"])
    assert last == pytest.approx(outcome.total_demand)


def test_routes_are_those_of_each_phase_with_their_huts(book):
    routes = records(book(made_by_hand(*rollout()))["Routes"])
    assert [(r["phase"], r["rate"], r["km"], r["relays"], r["route"]) for r in routes] == [
        (2030, 8, 80, 0, "A > B"),
        (2032, 9, 80, 0, "A > B"),
        (2032, 4, 240, 2, "A > B > B-C @1/2 > C"),
    ]


def test_it_says_what_is_proven_and_what_is_assumed(book):
    sheets = book(outcome_of("p", "A-B", [("A", "B", 40)], [(40, "A B")], bound=3, stale=True))
    summary = {row["figure"]: row for row in records(sheets["Summary"])}
    assert "None can cost less than 3 device pairs" in summary["status"]["meaning"]
    assert "is stale" in summary["warning"]["meaning"]
    assert (summary["gap"]["value"], summary["gap"]["unit"]) == (25, "%")
    sheets = book(made_by_hand(*budgeted()))
    values = {row["setting"]: row["value"] for row in records(sheets["Assumptions"])}
    assert (values["budget"], values["model"], values["span-km"]) == (250, "shared", 80)


def test_names_stay_text(book):
    names = [
        "=1+1",
        "+A1",
        "-2",
        "@SUM(A1)",
        "{=A1}",
        "007",
        "https://a.example",
        "<r>x</r>",
        "東京",
    ]
    plant = network(*((a, b, {}) for a, b in pairwise(names)))
    priced = {"pair_price": 1, "currency": "=B1"}
    sheets = book(outcome_of("=2+2", plant, [(names[0], names[-1], 1)], [(1, names)], **priced))
    assert {box["place"] for box in records(sheets["Boxes"])} == set(names)
    for cell in (cell for sheet in sheets for row in sheet for cell in row):
        assert (cell.data_type in "sn", cell.hyperlink) == (True, None)
    assert all(cell.quotePrefix for cell in sheets["Boxes"]["B"] if cell.value == "=1+1")


def test_what_a_workbook_cannot_hold_is_refused_whole(book, tmp_path, monkeypatch):
    plant = network(("A", "B", {"name": "x" * 40_000}))
    with pytest.raises(InputError, match="at most 32,767 fit"):
        book(outcome_of("p", plant, [("A", "B", 1)], [(1, "A B")]))
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)
    with pytest.raises(InputError, match="export CSV files instead"):
        book(seeded(0))
    assert list(tmp_path.glob("*.xlsx")) == []
