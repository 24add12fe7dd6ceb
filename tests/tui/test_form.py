"""Forms, as the scenario form and the link form show them."""

from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.services.edit import scenarios
from qkdtui.tui.widgets.editor import Editor
from tests.tui.driving import sit_down
from tests.tui.plans import planned, record_run, scenario, stored_network


def test_it_checks_as_you_type_and_refuses_what_is_wrong():
    project = planned(base={})
    with sit_down(project) as user:
        user.press("e").enter_field("paths", "0")
        assert "! paths: must be at least 1, not 0" in user.screen
        user.enter_field("paths", "2").enter_field("tolerate", "2")
        assert "! tolerate: must be below paths (2), not 2" in user.screen
        user.enter_field("name", "kept").press("enter")
        assert user.app.screen.field.key == "tolerate"
        assert scenario(project, "base").settings.paths == 1
        user.type("1").press("backspace", "backspace", "1", "enter")
    assert scenario(project, "kept").settings.tolerate == 1


def test_an_error_in_storing_keeps_what_was_typed():
    project = planned(base={}, other={})
    with sit_down(project) as user:
        user.press("e").fill(paths=2, name="Other")
        assert "already" in user.line_with("!")
        user.fill(name="third")
    assert scenario(project, "third").settings.paths == 2


def test_every_setting_is_reached_by_tab_or_by_slash_and_explained_at_80x24():
    with sit_down(planned(base={})) as user:
        form, explained = user.press("e").app.screen, set()

        def read():
            assert f"› {form.field.label}" in user.words
            assert form.field.help in user.words
            explained.add(form.field.key)

        for _ in form.fields:
            read()
            user.press("tab")
        for key in sorted(SETTINGS.keys() - explained):
            user.press("/").paste(key.replace("_", " ")).press("enter")
            read()
    assert explained >= set(SETTINGS)


def shown(user):
    return {field.key for field in user.app.screen.fields}


def test_settings_appear_with_what_they_belong_to_and_none_that_is_set_is_hidden():
    of_devices, running = {"margin_db", "placement", "bypass_db"}, {"upkeep", "km_lease"}
    with sit_down(planned(base={"fibre_db_km": 0.25})) as user:
        assert not shown(user.press("e")) & (of_devices | running | {"tolerate", "uniform"})
        assert shown(user) >= {"fibre_db_km", "chain_rate"}
        assert shown(user.enter_field("device", "metro")) >= of_devices
        assert not shown(user) & (running | {"chain_rate"})
        assert "km lease" in user.enter_field("years", "10").screen
        user.enter_field("upkeep", "10%").enter_field("years", "")
        assert shown(user) & running == {"upkeep"}
        assert "! upkeep: is paid each year" in user.screen


def test_a_slash_within_a_name_or_a_rate_is_text():
    project = planned(base={})
    with sit_down(project) as user:
        user.type("ea/b").press("tab", "/").choose("chain rate").type("5 kb/s").press("enter")
    assert str(scenario(project, "a/b").settings.chain_rate) == "5 kb/s"


def test_a_realistic_scenario_takes_at_most_15_keys_besides_its_values():
    values = {"paths": "2", "short": "reduce", "device": "metro", "margin_db": "3"}
    values |= {"pair_price": "150000", "site_price": "40000", "years": "10", "discount": "8%"}
    values |= {"upkeep": "10%", "km_lease": "500", "site_rent": "6000", "time_limit": "300"}
    project, keys = planned(), []
    with sit_down(project) as user:

        def press(key):
            keys.append(key)
            assert len(keys) <= 15
            return user.press(key)

        user.press("3")
        press("n").type("backbone")
        for key, text in values.items():
            while user.app.screen.field.key != key:
                press("tab")
            user.type(text[0] if key == "short" else text)  # A choice takes its first letter.
        press("enter")
    assert scenario(project, "backbone").settings == Settings().changed(values)


def test_names_complete_and_a_wrong_one_gets_a_hint():
    project = planned(base={})
    with sit_down(project) as user:
        user.press("e").enter_field("no_relay", "Nroth")
        assert 'did you mean "North"' in user.screen
        user.enter_field("no_relay", "we").press("right").type(", so").press("enter")
    assert scenario(project, "base").settings.no_relay == ("West", "South")


def test_the_start_of_a_device_s_name_is_enough():
    project = planned(base={})
    with sit_down(project) as user:
        user.press("e").fill(device="metr")
    assert scenario(project, "base").settings.device == ("metro",)


def test_keys_typed_ahead_reach_the_form_that_they_were_meant_for():
    project = planned()
    with sit_down(project) as user:
        user.press(
            *"nq", "tab", *"Du", "tab", *"12", "enter", *"nq", "tab", *"West", "tab", "7", "enter"
        )
    assert [(link.name, link.km) for link in stored_network(project).links[4:]] == [
        ("q-Du", 12),
        ("q-West", 7),
    ]


def test_pasted_text_goes_into_a_field_and_is_never_run_as_keys():
    project = planned(base={})
    with sit_down(project) as user:
        user.paste("Dq").press("e").paste("two\nlines").press("enter")
    assert scenario(project, "two lines")


def test_an_edit_from_elsewhere_is_not_overwritten():
    project = planned(base={})
    with sit_down(project) as user:
        user.press("e")
        scenarios.edit_scenario(project, scenario(project, "base").id, settings={"paths": 2})
        user.fill(scale=3)
        assert "changed" in user.line_with("!")
    assert scenario(project, "base").settings.paths == 2


def test_the_editor_replaces_a_selection_and_knows_the_shell_s_keys():
    editor = Editor("old", selected=True)
    for key in [*"a/b c", "ctrl+w", "ctrl+w", *"xy", "left", "backspace", "home", "delete"]:
        editor.take_key(key, key if len(key) == 1 else "")
    assert editor.text == "/y"


def test_the_word_that_an_empty_field_shows_empties_it():
    project = planned(base={"no_relay": "West", "among": "West,East", "pair_price": 5})
    with sit_down(project) as user:
        user.press("e").fill(no_relay="none", among="all", pair_price="None")
    settings = scenario(project, "base").settings
    assert (settings.no_relay, settings.among, settings.pair_price) == ((), (), None)


def test_a_long_choice_opens_as_a_list_that_filters():
    project = planned(**{f"year {number}": {} for number in range(2020, 2028)})
    runs = [record_run(project, f"year {number}") for number in range(2020, 2028)]
    with sit_down(project) as user:
        user.press("3", "e").enter_field("existing", "none")
        assert "[none]  one of 9" in user.screen
        assert "year 2020" in user.press("space").screen
        user.press("escape").type("2025")
        assert "year 2024" not in user.line_with("│›")
        assert "[run 6 of year 2025]" in user.press("enter").screen
        user.press("enter")
    assert scenario(project, "year 2020").existing == runs[5]
