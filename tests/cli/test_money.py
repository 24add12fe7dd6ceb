"""Running costs, roll-outs and budgets from the command line."""

import pytest

from tests.tui.staged import with_money

FILES = {
    "links.csv": ("from,to,km", "A,B,80", "B,C,160", "A,C,400"),
    "sites.csv": ("site", "A", "B", "C"),
    "demands.csv": ("source,target,rate", "A,B,6", "A,B,5", "A,C,4"),
}
SOLVE = ("solve", "links.csv", "--sites", "sites.csv", "--demands", "demands.csv", "--json")


def write(folder, cells=()):
    """With `cells`, each table also has the columns phase, lease, rent and worth."""
    for name, (header, *rows) in FILES.items():
        if cells:
            header += ",phase,lease,rent,worth"
            rows = [row + f",{cell}" * 4 for row, cell in zip(rows, cells, strict=True)]
        (folder / name).write_text("\n".join([header, *rows]))


@pytest.mark.parametrize("cells", [("2030", "2031", "9"), ("IRU 2031", "-4", '"1,5 €/month"')])
def test_columns_of_settings_that_are_off_change_nothing(qkdtui, tmp_path, monkeypatch, cells):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, cells)
    found = qkdtui(*SOLVE, "--method", "tree", "--out", "plan").json
    # Two chains carry 15 over A-B, and one of two pairs carries 4 over B-C.
    assert (found["cost"], found["chains"], found["served_worth"]) == (4, 3, None)
    assert qkdtui("check", "plan").code == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--years 3", 'site "A": sites.csv, row 2: rent'),
        ("--rollout", "demands.csv, row 2: phase"),
        ("--budget 5", "demands.csv, row 2: worth"),
        ("--budget 5 --rollout", "--budget: cannot be planned with --rollout"),
    ],
)
def test_a_setting_makes_its_columns_count(qkdtui, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, ("pilot", "1", "2"))
    assert words in qkdtui(*SOLVE, *flags.split()).error


def test_show_steps_through_the_phases(qkdtui):
    with_money()

    def links(*flags):
        chains = qkdtui("show", "money", "phased", "--json", *flags).json["chains"]
        return [(row["link"], row["phase"]) for row in chains]

    assert links("--phase", 2030) == [("A-B", 2030)]
    assert links("--table", "chains") == [("A-B", 2030), ("A-B", 2032), ("B-C", 2032)]
    assert "only 2030, 2032" in qkdtui("show", "money", "phased", "--phase", 2031).error
    assert "--rollout" in qkdtui("show", "money", "capped", "--phase", 2030).error
    assert "2030: 222; 2032: 330.88" in qkdtui("show", "money", "phased").out


def test_a_budgets_result_says_what_is_left_out(qkdtui, tmp_path):
    with_money()
    shown = " ".join(qkdtui("show", "money", "capped").out.split())
    assert "Worth 8 of 11, in 1 of 2 demands; the bound is 11" in shown
    assert "Left out A to C" in shown
    assert qkdtui("report", "money", "--out", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text()
    for words in ("Cost by phase", "The demands that are left out", "serve different demands"):
        assert words in page
