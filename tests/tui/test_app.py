"""Themes, keys, help, faults and the ASCII mode."""

from collections import defaultdict

import pytest
from rich.color import ColorType

from qkdtui.domain.errors import InputError
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.preferences import theme_files
from qkdtui.services.projects.contents import contents
from qkdtui.services.projects.manage import config_folder
from qkdtui.tui.framework.look import ROLES, look
from qkdtui.tui.framework.themes import load_theme
from qkdtui.tui.remapping import all_actions
from qkdtui.tui.workbench import Qkdtui
from tests.support import ROOT
from tests.tui.driving import SIZES, sit_down
from tests.tui.plans import planned, record_run, stored_network

KEYS_PAGE = ROOT / "docs" / "reference" / "keys.md"


def configure(name, text):
    path = config_folder() / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def test_an_action_s_name_has_the_same_keys_everywhere():
    keys = defaultdict(set)
    for _, action in all_actions():
        keys[action.name].add(action.keys)
    assert {name: found for name, found in keys.items() if len(found) > 1} == {}


def test_an_action_that_never_waits_holds_up_no_key():
    async def at_once():
        user.app.say("Done at once")

    async def act():
        user.app.act(at_once)

    with sit_down() as user:
        user.call(act())
        assert "Done at once" in user.settle().screen
        assert "Moving" in user.press("?").screen


def test_the_manual_lists_every_action_with_its_keys():
    listed = {}
    for line in KEYS_PAGE.read_text(encoding="utf-8").splitlines():
        if line.strip("| ").startswith("`") and line.strip("| ").endswith("`") and " | " in line:
            keys, _, name = line.strip("| ").split(" | ")
            listed[name.strip("`")] = tuple(keys.replace("`", "").split())
    assert listed == {action.name: action.keys for _, action in all_actions()}


def test_the_manual_names_every_theme_and_role():
    page = KEYS_PAGE.read_text(encoding="utf-8")
    assert [name for name in [*theme_files(), *ROLES] if f"`{name}`" not in page] == []


def test_the_footer_help_and_palette_offer_only_what_works_now():
    project = planned()
    with sit_down(project) as user:
        assert "redo" not in user.screen
        assert "Delete this link" in user.press("?").screen
        user.press("escape", ":").choose("delete link")
        assert len(stored_network(project).links) == 3
        user.press("u", ":").choose("redo")
        assert len(stored_network(project).links) == 3
        user.press(":").choose("next-tab")
        assert "[Sites]" in user.screen
        user.press("3", ":").type("delete")
        assert "Nothing matches" in user.screen


def test_remapped_keys_work_and_show_in_the_footer_and_in_hints():
    configure("keys.toml", 'new = "a"\ndelete = ["n", "delete"]\n')
    project = planned()
    with sit_down(project) as user:
        assert "a new link" in user.screen
        user.press("D", "n", "delete")
        assert len(stored_network(project).links) == 2
        assert "Press a to make one" in user.press("3").screen


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('nwe = "a"', 'unknown action "nwe"'),
        ('new = "control-n"', '"control-n" is not a key'),
        ("new = a", "not valid TOML"),
    ],
)
def test_a_mistake_in_the_keys_file_is_a_message(text, complaint):
    configure("keys.toml", text)
    with sit_down() as user:
        user.wait_for(lambda: complaint in user.words)
        assert "n new" in user.screen


def contrast(style):
    """As WCAG 2 defines it."""

    def luminance(colour):
        linear = [
            part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4
            for part in colour.get_truecolor().normalized
        ]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    darker, lighter = sorted(map(luminance, (style.color, style.bgcolor)))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize(
    ("name", "least"), [("dark", 4.5), ("light", 4.5), ("colour-blind", 4.5), ("high-contrast", 7)]
)
def test_every_role_of_a_theme_can_be_read(name, least):
    look.use(load_theme(name))
    texts = set(ROLES) - {"bar", "border"}
    assert [role for role in texts if contrast(look.style(role)) < least] == []


def test_the_default_theme_uses_only_the_terminal_s_own_colours():
    styles = load_theme("terminal").styles.values()
    assert all(style.bgcolor is None for style in styles)
    assert {style.color.type for style in styles if style.color} == {ColorType.STANDARD}


def test_a_theme_is_previewed_chosen_and_remembered():
    configure("themes/mine.toml", '[styles]\ntext = "#010203 on #fafbfc"\n')
    with sit_down() as user:
        user.press("T").type("light")
        assert look.theme.name == "light"
        user.press("escape")
        assert look.theme.name == "terminal"
        user.press("T").choose("mine")
    with sit_down() as user:
        assert "#fafbfc" in user.svg()
    with sit_down(theme="dark"):
        assert look.theme.name == "dark"


def test_a_broken_theme_names_its_file_and_does_not_stop_the_app():
    configure("themes/mine.toml", '[styles]\nbad = "redd"\n')
    configure("theme.txt", "mine")
    with sit_down() as user:
        assert 'bad: "redd" is not a style' in user.words
    with pytest.raises(InputError, match="unknown theme"):
        Qkdtui(theme="nope")


def test_a_fault_of_ours_is_a_message_and_the_app_goes_on(monkeypatch):
    monkeypatch.setattr(editing, "undo", lambda project: 1 / 0)
    with sit_down(planned()) as user:
        with pytest.raises(ZeroDivisionError):
            user.press("u")
        assert "A fault in qkdtui" in user.screen
        assert "ZeroDivisionError" in (config_folder() / "fault.txt").read_text()
        assert "12 demands" in user.press("2").screen


def test_a_project_that_vanishes_is_a_message_and_the_picker_is_still_there():
    project = planned()
    with sit_down(project) as user:
        project.path.unlink()
        user.wait_for(" ! ")
        assert "[Projects]" in user.press("P").screen
    assert not project.path.exists()


def tour():
    """Keys that show every tab of every view and the usual dialogs, one screen at a time."""
    tabs = {"1": 5, "2": 4, "3": 1, "4": 12, "5": 5, "6": 1}
    for view, count in tabs.items():
        yield [view]
        yield from [["tab"]] * (count - 1)
    for dialog in "?:TewL":
        yield ["3", dialog]
        yield ["escape"]
    yield ["P"]


@pytest.fixture
def compared():
    project = planned(one={}, two={"paths": 2})
    for entry in contents(project).scenarios:
        record_run(project, entry.name)
        scenarios.set_mark(project, entry.id, True)
    return project


@pytest.mark.parametrize("size", SIZES)
def test_with_ascii_the_app_draws_only_ascii(compared, size):
    with sit_down(compared, size, ascii=True) as user:
        for keys in tour():
            assert user.press(*keys).screen.isascii(), user.screen


def test_a_tiny_terminal_and_a_resize_break_nothing(compared):
    with sit_down(compared, (20, 6)) as user:
        for keys in tour():
            user.press(*keys)
        user.press("enter", "e").resize(80, 24)
        assert "time limit" in user.screen
