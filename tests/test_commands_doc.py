"""docs/commands.md, settings.md, sweeps.md and python.md are held to the code."""

import re
import shlex

import qkdtui
from qkdtui.cli import main
from qkdtui.cli.exits import Exit
from qkdtui.domain.settings import SETTINGS
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.services.edit.fields import DEMAND_FIELDS, DEVICE_FIELDS, LINK_FIELDS, SITE_FIELDS
from qkdtui.services.sweeps import running
from qkdtui.services.sweeps.defining import SPEC_KEYS
from tests.cli.conftest import BOTH_WAYS, DIAMOND
from tests.cli.surface import commands, flags_of, usage_of
from tests.support import ROOT
from tests.sweeping import InstantPool


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8").replace("\\|", "|")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def spelled(definition):
    value = definition.metavar or "|".join(definition.choices)
    return f"`{definition.flag} {value}`" if value else f"`{definition.flag}`"


def test_every_command_has_a_row_and_every_row_a_command():
    text = page("commands.md") + page("sweeps.md")
    rows = set(re.findall(r"^(?:\| )?`(qkdtui [a-z].*?)`", text, re.MULTILINE))
    assert rows == {usage_of(name, command) for name, command in commands().items()}


def test_the_pages_name_every_flag_and_no_other():
    real = {name: set(flags_of(command)) for name, command in commands().items()}
    ours = {flag for name, flags in real.items() if "sweep" not in name for flag in flags}
    named = set(re.findall(r"--[a-z][a-z\d-]*", page("commands.md") + page("settings.md")))
    assert ours <= named <= {"--help", "--version"}.union(*real.values())


def test_the_page_on_sweeps_names_their_flags_and_keys():
    ours = (flags_of(command) for name, command in commands().items() if "sweep" in name)
    named = set(re.findall(r"[`\[]([a-z_-]+)", page("sweeps.md")))
    assert set().union(*ours, set(SPEC_KEYS) - SETTINGS.keys() - READ_OPTIONS.keys()) <= named


def test_every_exit_code_has_a_row():
    assert re.findall(r"^\| (\d+) \|", page("commands.md"), re.MULTILINE) == [str(c) for c in Exit]


def test_every_setting_has_its_default_and_meaning():
    for setting in SETTINGS.values():
        default = setting.show(setting.default)
        row = f"| {spelled(setting)} | {f'`{default}`' if default else ''} | {setting.help} |"
        assert row.replace("|  |", "| |") in page("settings.md")


def test_every_reading_flag_and_field_has_its_meaning():
    families = READ_OPTIONS, SITE_FIELDS, LINK_FIELDS, DEMAND_FIELDS, DEVICE_FIELDS
    for definition in (each for family in families for each in family.values()):
        assert f"| {spelled(definition)} | {definition.help} |" in page("settings.md")


def test_every_python_name_is_described():
    assert set(re.findall(r"^\| `(\w+)", page("python.md"), re.MULTILINE)) == set(qkdtui.__all__)


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "links.csv").write_text(DIAMOND)
    (tmp_path / "demands.csv").write_text(BOTH_WAYS)
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("optimal 4\n")
    (tmp_path / "design").rename("from-python")
    for line in "".join(blocks("commands.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    assert qkdtui.check("design") == qkdtui.check("order") == []


def test_the_sweeps_run_as_shown(tmp_path, monkeypatch, capsys):
    what_if, with_figures = blocks("sweeps.md", "toml")
    files = {"links.csv": DIAMOND, "demands.csv": BOTH_WAYS}
    for name, text in (files | {"what-if.toml": what_if, "figures.toml": with_figures}).items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "pool_for", InstantPool())
    for line in "".join(blocks("sweeps.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    assert "12 of 12 points; 8 optimal, 4 infeasible" in capsys.readouterr().out
    assert main(["sweep", "figures.toml", "--figures", "out"]) == 0
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["costs.svg", "growth.svg"]
