"""The manual keeps to its length, and its reference pages agree with the code."""

import inspect
import re

import pytest

import qkdtui
from qkdtui.cli.exits import Exit
from qkdtui.domain.settings import SETTINGS
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.reports.facts import KEYED
from qkdtui.services.sweeps.defining import SPEC_KEYS
from tests.cli.surface import commands, flags_of
from tests.reference_tables import DOCS, generated, page_named, with_tables
from tests.support import ROOT

MOST_WORDS = 22_000
MANUAL = [
    ROOT / "README.md",
    *sorted(path for path in DOCS.rglob("*.md") if path.parent.name != "internals"),
]


def page(name):
    return page_named(name).read_text(encoding="utf-8")


def test_the_manual_keeps_to_its_length():
    """Words are counted as `wc -w` counts them."""
    words = sum(len(path.read_text(encoding="utf-8").split()) for path in MANUAL)
    assert words <= MOST_WORDS


@pytest.mark.parametrize("name", generated())
def test_the_generated_tables_are_current(name):
    text = page(name)
    assert text == with_tables(text, generated()[name]), "run python -m tests.reference_tables"


def test_a_generated_table_replaces_only_its_own_rows():
    text = "# A\n\nText.\n\n| x |\n|---|\n{}\n| y |\n|---|\n| kept |\n"
    assert with_tables(text.format("| old |\n"), {"A": [("a|b",)]}) == text.format("| a\\|b |\n")


@pytest.mark.parametrize("path", MANUAL, ids=lambda path: path.name)
def test_every_flag_that_a_page_names_exists(path):
    real = {"--help", "--version", "--host", "--interface"}  # The last two are Dask's.
    real = real.union(*map(flags_of, commands().values()))
    quoted = re.findall(r"`([^`\n]+)`", path.read_text(encoding="utf-8"))
    assert set(re.findall(r"--[a-z][a-z\d-]*", " ".join(quoted))) - real == set()


def test_the_page_on_sweeps_names_every_key_of_a_specification():
    named = set(re.findall(r"[`\[]([a-z_]+)", page("sweeps.md")))
    assert set(SPEC_KEYS) - SETTINGS.keys() - READ_OPTIONS.keys() <= named


def test_every_exit_code_has_a_row():
    assert re.findall(r"^\| (\d+) \|", page("commands.md"), re.MULTILINE) == [str(c) for c in Exit]


def test_every_figure_of_a_summary_is_explained():
    named = set(re.findall(r"`(\w+)`", page("exports.md")))
    assert KEYED.keys() - SETTINGS.keys() - named == set()


def test_every_python_name_is_described_with_its_own_parameters():
    rows = re.findall(r"^\| `(\w+)(?:\((.*?)\))?", page("python.md"), re.MULTILINE)
    assert {name for name, _ in rows} == set(qkdtui.__all__)
    for name, shown in rows:
        if shown:
            real = inspect.signature(getattr(qkdtui, name)).parameters
            assert set(re.findall(r"(?:^|, )\**(\w+)", shown)) <= real.keys(), name
