from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Site, Span
from qkdtui.services.edit import catalogue, fields, matrices, scenarios
from qkdtui.services.edit import networks as editing
from qkdtui.services.importing.reading import Import
from qkdtui.services.importing.storing import Target, store_import
from qkdtui.services.projects import contents
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.manage import Conflict
from tests.stored import everything, finished_run, is_sound, triangle
from tests.support import network


def replace_network(project, number, plant):
    store_import(project, Import("csv", plant), Target(network=number), discard_edits=True)


@pytest.fixture
def plan():
    return triangle()


def edit_link(plan, name, /, **values):
    link = plan.link(name)
    editing.edit_link(plan.project, plan.network, link, values)
    return plan.plant.link[link]


def set_demand(plan, source, target, seen=None, **values):
    ends = plan.site(source), plan.site(target)
    matrices.set_demand(plan.project, plan.matrix, *ends, values, seen=seen)


EDITS = {
    "note": lambda p: editing.set_note(p.project, "for the board"),
    "add network": lambda p: editing.add_network(p.project, "new", network("X-Y")),
    "rename network": lambda p: editing.rename_network(p.project, p.network, "renamed"),
    "copy network": lambda p: editing.copy_network(p.project, p.network),
    "delete network": lambda p: editing.delete_network(
        p.project, contents.contents(p.project).networks[-1].id
    ),
    "replace network": lambda p: replace_network(p.project, p.network, network("B-A A-E")),
    "add site": lambda p: editing.add_site(p.project, p.network, {"name": "D"}),
    "rename site": lambda p: editing.edit_site(p.project, p.network, 3, {"name": "Z"}),
    "delete site": lambda p: editing.delete_site(p.project, p.network, 2),
    "add link": lambda p: editing.add_link(
        p.project, p.network, {"from": "A", "to": "F", "km": 9}, new_sites=True
    ),
    "edit link": lambda p: editing.edit_link(p.project, p.network, 1, {"spans_km": "30 60"}),
    "delete link": lambda p: editing.delete_link(p.project, p.network, 2),
    "add matrix": lambda p: matrices.add_matrix(p.project, p.network, "empty"),
    "rename matrix": lambda p: matrices.rename_matrix(p.project, p.matrix, "2030"),
    "copy matrix": lambda p: matrices.copy_matrix(p.project, p.matrix),
    "delete matrix": lambda p: matrices.delete_matrix(
        p.project, contents.contents(p.project).matrices[-1].id
    ),
    "replace matrix": lambda p: matrices.replace_matrix(
        p.project, p.matrix, DemandMatrix((Demand(3, 1, 2.0, 2, 1),), KBPS)
    ),
    "set demand": lambda p: matrices.set_demand(p.project, p.matrix, 1, 3, {"rate": "4"}),
    "clear demand": lambda p: matrices.set_demand(p.project, p.matrix, 1, 2, {"rate": ""}),
    "scale": lambda p: matrices.scale_matrix(p.project, p.matrix, 3),
    "fill": lambda p: matrices.fill_matrix(p.project, p.matrix, "1"),
    "add device": lambda p: catalogue.save_device(p.project, {"name": "x", "rates": "10: 300"}),
    "rename device": lambda p: catalogue.save_device(p.project, {"name": "ours"}, "metro"),
    "delete device": lambda p: catalogue.delete_device(p.project, "spare"),
    "add scenario": lambda p: scenarios.add_scenario(p.project, "more", p.network),
    "edit scenario": lambda p: scenarios.edit_scenario(
        p.project, p.scenario, settings={"device": "t12"}, overrides={1: {"km": "70"}}
    ),
    "copy scenario": lambda p: scenarios.copy_scenario(p.project, p.scenario),
    "delete scenario": lambda p: scenarios.delete_scenario(p.project, p.scenario),
}


def furnished(name="plan"):
    plan = triangle(name)
    finished_run(plan)
    scenarios.set_baseline(plan.project, plan.scenario)
    careful = {"no_relay": "C", "close": "B-C", "device": "metro"}
    scenarios.copy_scenario(plan.project, plan.scenario, settings=careful, overrides={2: {"km": 5}})
    editing.copy_network(plan.project, plan.network)
    catalogue.save_device(plan.project, {"name": "spare", "pulse_hz": "1e9"})
    return plan


@pytest.mark.parametrize("name", EDITS)
def test_each_edit_is_one_step_of_undo_and_of_redo(name):
    plan = furnished()
    before = everything(plan.project)
    EDITS[name](plan)
    after, label = everything(plan.project), contents.contents(plan.project).undo
    assert after != before
    assert editing.undo(plan.project) == label
    assert everything(plan.project) == before
    assert editing.redo(plan.project) == label
    assert everything(plan.project) == after


@settings(max_examples=12)
@given(st.lists(st.sampled_from(sorted(EDITS)), min_size=6, max_size=14))
def test_any_edits_undo_in_turn_and_a_refused_one_changes_nothing(names):
    plan = furnished(projects.free_name("plan"))
    states = [everything(plan.project)]
    for name in names:
        try:
            EDITS[name](plan)
        except InputError:
            assert everything(plan.project) == states[-1]
        if (state := everything(plan.project)) != states[-1]:
            states.append(state)
    assert is_sound(plan.project.path)
    for state in reversed(states[:-1]):
        editing.undo(plan.project)
        assert everything(plan.project) == state


def test_undo_ends_at_the_empty_project_and_a_new_edit_ends_redo(plan):
    labels = [editing.undo(plan.project) for _ in range(2)]
    assert labels == ['add scenario "base"', 'add network "triangle"']
    with pytest.raises(InputError, match="nothing to undo"):
        editing.undo(plan.project)
    editing.set_note(plan.project, "afresh")
    with pytest.raises(InputError, match="nothing to redo"):
        editing.redo(plan.project)


def test_an_edit_made_on_an_old_view_of_the_same_row_is_refused(plan):
    seen = contents.contents(plan.project).revision
    set_demand(plan, "A", "B", seen, rate="30")
    with pytest.raises(Conflict, match="changed elsewhere"):
        set_demand(plan, "A", "B", seen, rate="40")
    set_demand(plan, "B", "A", seen, rate="1")
    assert [demand.rate for demand in plan.demands.demands] == [30, 1]


def test_an_undo_counts_as_a_change_for_an_open_form(plan):
    set_demand(plan, "A", "B", rate="30")
    seen = contents.contents(plan.project).revision
    editing.undo(plan.project)
    with pytest.raises(Conflict):
        set_demand(plan, "A", "B", seen, rate="31")


def test_a_renamed_site_is_followed_by_its_links_and_by_scenarios(plan):
    names = {"uniform": 1, "among": "a,c", "no_relay": "c", "close": "B-C,C-A"}
    seen = contents.contents(plan.project).revision
    scenarios.edit_scenario(plan.project, plan.scenario, settings=names)
    edit_link(plan, "C-A", name="coast")
    editing.edit_site(plan.project, plan.network, 3, {"name": "Köln, Süd"}, seen=seen)
    assert [link.name for link in plan.plant.links] == ["A-B", "B-Köln, Süd", "coast"]
    followed = plan.entry.settings
    assert (followed.among, followed.no_relay) == (("A", "Köln, Süd"), ("Köln, Süd",))
    assert followed.close == ("B-Köln, Süd", "coast")


def test_a_deleted_site_takes_its_links_demands_and_mentions_along(plan):
    set_demand(plan, "C", "A", rate="2")
    changes = {"settings": {"no_relay": "B,C", "close": "B-C"}, "overrides": {3: {"km": "9"}}}
    scenarios.edit_scenario(plan.project, plan.scenario, **changes)
    editing.delete_site(plan.project, plan.network, 3)
    assert [link.name for link in plan.plant.links] == ["A-B"]
    assert plan.demands.demands == (Demand(1, 2, 25),)
    entry = plan.entry
    assert (entry.settings.no_relay, entry.settings.close, entry.overrides) == (("B",), (), {})
    assert editing.add_site(plan.project, plan.network, {"name": "C"}) > 3


def test_demand_among_deleted_sites_does_not_spread_to_all(plan):
    scenarios.edit_scenario(plan.project, plan.scenario, settings={"uniform": 1, "among": "A,B"})
    replace_network(plan.project, plan.network, network("C-D D-E"))
    with pytest.raises(InputError, match='--among: unknown site "A"'):
        scenarios.scenario_inputs(plan.project, plan.scenario)


def test_a_replaced_network_keeps_demands_and_overrides_by_name(plan):
    scenarios.edit_scenario(plan.project, plan.scenario, overrides={1: {"max_chains": "7"}})
    replace_network(plan.project, plan.network, network("X-b", ("a", "b", {"km": 99.0})))
    inputs = scenarios.scenario_inputs(plan.project, plan.scenario)
    assert [inputs.network.site[end].name for end in inputs.demands[0][:2]] == ["a", "b"]
    link = inputs.network.link_named("a-b")
    assert (link.km, link.max_chains) == (99, 7)


def test_every_field_of_a_link_is_read_from_typed_text(plan):
    typed = {"from": "b", "to": "a", "km": "100 mi", "chain_rate": "2 Mb/s", "one_way": "yes"}
    typed |= {"loss_db": "35 dB", "spans_km": "60, 50 51", "spans_db": "- 11 12.5"}
    typed |= {"huts": ",Ulm\\, Ost", "hut_costs": "7 -", "ducts": "rail, a|b"}
    typed |= {"existing_chains": "1", "max_chains": "4", "pairs_per_chain": "3"}
    link = editing.add_link(plan.project, plan.network, typed)
    spans = Span(60, None, None, 7), Span(50, 11, "Ulm, Ost"), Span(51, 12.5)
    expected = Link(link, "B-A", 2, 1, 160.9344, False, 3, 2000, True, 35, spans, ("rail", "a|b"))
    assert plan.plant.link[link] == replace(expected, existing_chains=1, max_chains=4)
    assert plan.plant.rate_unit == KBPS

    texts = fields.link_texts(plan.plant, plan.plant.link[link])
    twin = editing.add_link(plan.project, plan.network, texts | {"name": ""})
    assert replace(plan.plant.link[twin], id=link) == replace(plan.plant.link[link], name="B-A #2")


def test_a_form_sent_back_unchanged_is_no_edit(plan):
    estimated = network(("A", "B", {"km_estimated": True, "geometry": ((1.0, 2.0), (3.0, 4.0))}))
    replace_network(plan.project, plan.network, estimated)
    revision = contents.contents(plan.project).revision
    edit_link(plan, "A-B", **fields.link_texts(plan.plant, plan.plant.links[0]))
    editing.edit_site(plan.project, plan.network, 1, fields.site_texts(plan.plant.sites[0]))
    set_demand(plan, "A", "B", **fields.demand_texts(plan.demands, plan.demands.demands[0]))
    assert contents.contents(plan.project).revision == revision
    assert not edit_link(plan, "A-B", km="81").km_estimated


def test_new_spans_set_the_length_and_swapped_ends_turn_them_round(plan):
    assert edit_link(plan, "A-B", spans_km="30 70", huts="H").km == 100
    turned = edit_link(plan, "A-B", **{"from": "B", "to": "A"})
    assert (turned.name, turned.spans) == ("B-A", (Span(70, hut="H"), Span(30)))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"km": "-1"}, "--km: must be at least 0"),
        ({"km": "nan"}, '--km: "nan" is not a finite number'),
        ({"km": "1,5"}, '--km: "1,5" is not a number'),
        ({"km": ""}, "--km: a link needs a length"),
        ({"to": "A"}, "--to: a link joins two different sites"),
        ({"to": "Bb"}, '--to: unknown site "Bb"; did you mean "B"'),
        ({"name": "b-c"}, 'already a link "b-c"'),
        ({"pairs_per_chain": "0"}, "--pairs-per-chain: must be at least 1"),
        ({"max_chains": "1.5"}, "not a whole number"),
        ({"spans_km": "40 40", "km": "200"}, "--km: .*spans"),
        ({"spans_km": "40 40", "huts": "x,y"}, "--huts: lists 2, but the link has 1 hut"),
        ({"spans_km": "40 -"}, "every span needs a length"),
        ({"length": "3"}, 'unknown field "length"'),
    ],
)
def test_a_bad_link_is_refused_with_its_field(plan, values, message):
    before = plan.project.path.read_bytes()
    with pytest.raises(InputError, match=message):
        edit_link(plan, "A-B", **values)
    assert plan.project.path.read_bytes() == before


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"name": " \u200b"}, "needs a name"),
        ({"name": " b "}, 'already a site "b"'),
        ({"name": "D", "lat": "91", "lon": "0"}, "--lat: must be at most 90"),
        ({"name": "D", "lat": "50"}, "--lon: a position needs both"),
    ],
)
def test_a_bad_site_is_refused(plan, values, message):
    with pytest.raises(InputError, match=message):
        editing.add_site(plan.project, plan.network, values)


def test_names_stay_text_in_sql(plan):
    name = "x'); DROP TABLE sites; --"
    site = editing.add_site(plan.project, plan.network, {"name": name, "lat": -33.5, "lon": 151})
    assert plan.plant.site[site] == Site(site, name, -33.5, 151)


def test_scaling_and_filling(plan):
    set_demand(plan, "A", "B", rate="0.1", paths="2")
    matrices.scale_matrix(plan.project, plan.matrix, "3")
    matrices.fill_matrix(plan.project, plan.matrix, 1, among=["A", "B"], only_empty=True)
    assert plan.demands.demands == (Demand(1, 2, 0.3, 2), Demand(2, 1, 1))
    matrices.fill_matrix(plan.project, plan.matrix, "500 b/s")
    assert plan.demands.demands[0] == Demand(1, 2, 0.5, 2)
    entry = contents.contents(plan.project).matrices[0]
    assert (entry.demands, entry.total, entry.rate_unit) == (6, 3, KBPS)
    matrices.fill_matrix(plan.project, plan.matrix, 0)
    assert plan.demands.demands == ()


def test_a_matrix_too_large_for_single_lookups_undoes_too(plan):
    ring = network(" ".join(f"{n}-{(n + 1) % 12}" for n in range(12)))
    replace_network(plan.project, plan.network, ring)
    matrices.fill_matrix(plan.project, plan.matrix, 2)
    matrices.scale_matrix(plan.project, plan.matrix, 2)
    totals = []
    for _ in range(3):
        totals.append(sum(demand.rate for demand in plan.demands.demands))
        editing.undo(plan.project)
    assert totals == [12 * 11 * 4, 12 * 11 * 2, 0]


def test_rates_with_and_without_a_unit_do_not_mix(plan):
    with pytest.raises(InputError, match="--rate: the rates beside it have no unit"):
        set_demand(plan, "B", "C", rate="2 kb/s")
    edit_link(plan, "A-B", chain_rate="5")
    with pytest.raises(InputError, match="--chain-rate: the rates beside it have no unit"):
        edit_link(plan, "B-C", chain_rate="5 kb/s")


def test_a_bad_demand_is_refused(plan):
    for source, values, message in [
        ("B", {"rate": "1"}, "two different sites"),
        ("A", {"rate": "-1"}, "at least 0"),
        ("A", {"paths": "2", "tolerate": "2"}, "must be below paths"),
        ("C", {"paths": "2"}, "give its rate"),
    ]:
        with pytest.raises(InputError, match=message):
            set_demand(plan, source, "B", **values)


def test_what_a_scenario_uses_cannot_be_deleted(plan):
    scenarios.edit_scenario(plan.project, plan.scenario, settings={"device": "metro"})
    for delete, what in [
        (editing.delete_network, plan.network),
        (matrices.delete_matrix, plan.matrix),
        (catalogue.delete_device, "metro"),
    ]:
        with pytest.raises(InputError, match='is used by scenario "base"'):
            delete(plan.project, what)


def test_a_project_keeps_the_devices_that_it_uses(plan):
    with pytest.raises(InputError, match='--device: unknown device "metr"; did you mean "metro"'):
        scenarios.edit_scenario(plan.project, plan.scenario, settings={"device": "metr"})
    scenarios.edit_scenario(plan.project, plan.scenario, settings={"device": "Metro"})
    catalogue.save_device(plan.project, {"name": "ours", "rates": "20 dB: 90 b/s, 9: 3"}, "metro")
    (device,) = scenarios.scenario_inputs(plan.project, plan.scenario).devices
    assert (device.name, device.rates) == ("ours", ((9, 3), (20, 0.09)))
    assert contents.contents(plan.project).devices == (device,)
    with pytest.raises(InputError, match="rate rises"):
        catalogue.save_device(plan.project, {"rates": "1: 1, 2: 2"}, "ours")


def test_every_built_in_device_survives_its_form(plan):
    for device in catalogue.available_devices(plan.project):
        catalogue.save_device(plan.project, fields.device_texts(device), device.name)
        assert device in contents.contents(plan.project).devices
