"""The HTML report."""

from dataclasses import replace
from datetime import date
from html.parser import HTMLParser

import pytest

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.domain.settings import SETTINGS
from qkdtui.reports.html import scenario as scenario_part
from qkdtui.reports.html.page import report_page
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results.reporting import write_report
from tests.reports.handmade import AWKWARD, BOW_TIE, awkward, design_of, outcome_of
from tests.reports.test_comparison import short, split
from tests.support import network, scenario


class Page(HTMLParser):
    def __init__(self, *outcomes, title="Plan"):
        super().__init__()
        self.tags, self.attributes, self.texts, self.rows, self._open = set(), [], [], [], []
        self.source = report_page(outcomes, title, date(2030, 1, 2), "9.9")
        self.feed(self.source)
        assert self._open == []
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs
        self._open += [tag] * (tag != "meta")
        self.rows += [[]] * (tag == "tr")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        if "style" not in self._open:
            self.texts.append(data)
        if self._open[-1:] in (["td"], ["th"]):
            self.rows[-1].append(data)


def test_it_has_the_costs_the_order_the_exposure_and_every_setting():
    plant = network(BOW_TIE.replace(" E-D", ""), ("E", "D", {"km": 150.0, "km_estimated": True}))
    paths = [(1, "S A M C D"), (1, "S B M E D")]
    settings = {"paths": 2, "pair_price": 1000, "currency": "EUR"}
    page = Page(outcome_of("bow", plant, [("S", "D", 2)], paths, bound=8100, **settings))
    assert (
        "None can cost less than 8,100 EUR, so a better one could save at most 900 (10%)"
        in page.text
    )
    assert ["total", "8", "9"] in page.rows
    assert ["M", "site", "2", "2", "2,000"] in page.rows
    assert ["total", "9", "9", "9,000"] in page.rows
    assert ["site", "M", "1", "100%", "1", "2", "2"] in page.rows
    assert "1 transit site sees the whole key" in page.text
    assert "On 1 link the length is an estimate: E-D." in page.text
    assert {key.replace("_", " ") for key in SETTINGS} <= {row[0] for row in page.rows}
    assert "qkdtui 9.9 on 2030-01-02" in page.text


def test_a_comparison_says_only_what_is_proven():
    page = Page(split(bound=4), short(), short("rough", bound=1), split("same"))
    assert "proven cheaper than" not in page.text
    assert "short is proven neither cheaper nor dearer than split." in page.text
    page = Page(split(), short(stale=True))
    assert "short is proven cheaper than split: its design costs 1 device pair less," in page.text
    assert "the inputs of short have since changed." in page.text
    assert "short is stale" in page.text
    assert "short against split: 1 route changed" in page.text


def test_it_loads_nothing():
    page = Page(short(), split())
    assert not page.tags & {"script", "link", "img", "iframe", "object", "image", "use"}
    assert all(value.startswith("#") for key, value in page.attributes if key in ("href", "src"))
    assert not any(word in page.source for word in ("url(", "@import", "http:", "https:"))


def test_users_text_stays_text():
    name = '"><i>&amp;</style>'
    page = Page(awkward(name, pair_price=1, currency=name), awkward("other"), title=name)
    assert "i" not in page.tags
    assert "\x1b" not in page.source
    assert page.source.count("<b>") == page.source.count("</b>")
    assert {name, *(n.replace("\x1b", "\\x1b") for n in AWKWARD)} <= set(page.texts)


def test_an_infeasible_scenario_shows_its_cut():
    proof = Infeasibility("S has one link", links=(1,))
    page = Page(replace(short(), result=Result(infeasibility=proof, ending="finished")))
    assert "It is proven that no design exists: S has one link." in page.text
    assert [value for key, value in page.attributes].count("heavy warning") == 2  # with the legend
    assert "Bill of materials" not in page.text


def test_a_long_table_is_cut_but_its_total_is_of_all(monkeypatch):
    monkeypatch.setattr(scenario_part, "_MOST_ORDERED", 2)
    page = Page(split())
    assert "The first 2 of 5 rows." in page.text
    assert ["total", "5", "5"] in page.rows


def test_the_file_is_private_and_replaces_nothing_unasked(tmp_path):
    path = tmp_path / "plan.html"
    write_report([short()], path)
    assert path.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="exists already"):
        write_report([split()], path)
    assert "<h1>short</h1>" in path.read_text(encoding="utf-8")


def test_the_bill_of_materials_counts_the_pairs_of_each_device():
    plant = network(("A", "B", {"km": 160.0, "existing_chains": 1}), ("B", "C", {"km": 40.0}))
    whole = scenario(plant, [("A", "C", 1)], device="box")
    inputs = resolve(replace(whole, devices=(Device("box", rates=((5, 100), (25, 1))),)))
    page = Page(Outcome("line", inputs, Result(design_of(inputs, [(1, "A B C")]))))
    # One chain on each link: two spans that are installed, and one that is not.
    assert ["box", "3", "1"] in page.rows
