"""Next quarter's file: what changes is listed first, and no work is lost."""

from pathlib import Path

import pytest

from qkdtui import import_file
from qkdtui.services.edit.scenarios import scenario_inputs
from qkdtui.services.projects.contents import contents, load_matrix, load_network
from qkdtui.services.projects.manage import open_project
from qkdtui.store import imports
from qkdtui.store.edits import editing
from tests.cli.test_wrong_claims import OWN_DEVICE, in_a_folder, write  # noqa: F401

TRIANGLE = "from,to,km / A,B,50 / B,C,100 / A,C,100"


class Plan:
    """The project "p", and the commands on it."""

    def __init__(self, qkdtui):
        self._qkdtui = qkdtui
        qkdtui("project", "create", "p")
        self.project = open_project("p")

    def __call__(self, command, *words):
        ran = self._qkdtui(*command.split(), "p", *words)
        assert ran.code == 0, ran.err
        return ran

    def imports(self, text, *flags):
        write(links=text)
        return self("import", "links.csv", *flags)

    def reimports(self, text, *flags):
        changes = self.imports(text, "--replace", "--json", *flags).json["changes"]
        return [tuple(change.values()) for change in changes]

    @property
    def network(self):
        return load_network(self.project, contents(self.project).networks[0].id)

    def link(self, name):
        return self.network.link_named(name)

    def rates(self, name="demands"):
        site = self.network.site
        matrix = load_matrix(self.project, contents(self.project).matrix_named(name).id)
        return {(site[d.source].name, site[d.target].name): d.rate for d in matrix.demands}

    def inputs(self, name="s"):
        return scenario_inputs(self.project, contents(self.project).scenario_named(name).id)


@pytest.fixture
def plan(qkdtui):
    return Plan(qkdtui)


def of(verb, changes):
    return [change[1:] for change in changes if change[0] == verb]


@pytest.mark.parametrize(
    ("newer", "name"),
    [
        ("from,to,km / B,A,50 / B,C,100 / A,C,100", "B-A"),
        ("name,from,to,km / x,C,A,100 / y,C,B,100 / z,B,A,55", "z"),
    ],
)
def test_a_closure_and_an_override_follow_a_turned_or_renamed_link(plan, newer, name):
    plan.imports(TRIANGLE)
    plan("scenario create", "s", "--close", "A-B")
    plan("scenario create", "t")
    plan("scenario override", "t", "A-B", "--spans-km", "10 40", "--huts", "H")
    changes = plan.reimports(newer)
    assert ("scenario", "s", f"--close is now {name}") in of("kept", changes)
    assert of("lost", changes) == of("gone", changes) == []
    assert plan.inputs().network.link_named(name).max_chains == 0
    first, last = plan.inputs("t").network.link_named(name).spans
    assert (round(first.km / last.km, 9), first.hut) == (4, "H")


def test_a_closure_stays_on_its_own_one_of_two_parallel_links(plan):
    plan.imports("from,to,km / A,B,50 / A,B,70")
    plan("scenario create", "s", "--close", "A-B")
    plan.reimports("from,to,km / A,B,70 / A,B,50")
    assert [link.km for link in plan.inputs().network.links if link.max_chains == 0] == [50]


@pytest.mark.parametrize(("was", "name"), [("Köln", "Koeln"), ("Cologne", "Köln")])
def test_demands_and_settings_follow_a_respelt_site(plan, was, name):
    write(demands=f"source,target,rate / A,{was},3")
    plan.imports(TRIANGLE.replace("C", was), "--beside")
    plan("scenario create", "s", "--uniform", "1", "--among", f"A,{was}", "--no-relay", was)
    changes = plan.reimports(TRIANGLE.replace("C", name))
    assert ("site", name, f"was {was}") in of("renamed", changes)
    assert plan.rates() == {("A", name): 3}
    assert (plan.inputs().settings.among, plan.inputs().settings.no_relay) == (("A", name), (name,))


def test_what_must_go_is_listed_first_and_a_dry_run_stores_nothing(plan):
    write(demands="source,target,rate / A,C,3 / C,B,4 / A,B,1")
    plan.imports(TRIANGLE, "--beside")
    plan("link edit", "B-C", "--ducts", "D1")
    plan("scenario create", "s", "--close", "A-C")
    plan("scenario override", "s", "B-C", "--max-chains", "2")
    before, newer = contents(plan.project), "from,to,km / A,B,60 / B,D,10"
    said = plan.imports(newer, "--replace", "--dry-run", "--alone").out
    assert contents(plan.project) == before
    assert said.splitlines()[1].startswith("lost") and said.endswith("Nothing is stored.\n")
    changes = plan.reimports(newer)
    assert all(change[-1] in said for change in changes)
    assert of("lost", changes) == [
        ("demand list", "demands", "2 demands of C, 7 in all: A to C, C to B"),
        ("link", "B-C", "it is gone, with its edits: ducts D1"),
        ("scenario", "s", "--close A-C"),
        ("scenario", "s", "its override of B-C: max_chains 2"),
    ]
    assert of("remeasured", changes) == [("link", "A-B", "km 50 -> 60")]
    assert [row[:2] for row in of("added", changes)] == [("site", "D"), ("link", "B-D")]
    plan("undo")
    assert plan.link("B-C").ducts == ("D1",) and len(plan.rates()) == 3


def test_the_python_api_gives_what_the_command_prints(plan):
    plan.imports(TRIANGLE)
    printed = plan.imports("from,to,km / B,A,60", "--replace", "--dry-run", "--json").json
    assert import_file("p", "links.csv", replace=True, dry_run=True) == printed
    assert len(plan.network.links) == 3 and not printed["stored"]
    assert import_file("p", "links.csv", replace=True)["changes"] == printed["changes"] != []
    assert [link.km for link in plan.network.links] == [60]


def forget_the_import(plan):
    """As in a project of release 1.0."""
    with editing(plan.project) as edit:
        imports.forget(edit, contents(plan.project).networks[0].id)


@pytest.mark.parametrize("of_release_1_0", [False, True])
def test_hand_edits_are_kept_quarter_after_quarter_unless_discarded(plan, of_release_1_0):
    text = "from,to,km,ducts / A,B,{}, / B,C,100,D2 / A,C,100,"
    plan.imports(text.format(50))
    plan("link edit", "A-B", "--ducts", "D1")
    plan("site edit", "B", "--no-relay", "--site-cost", "7")
    if of_release_1_0:
        forget_the_import(plan)
    for km in (51, 52):
        assert plan.reimports(text.format(km))[0][0] == "remeasured"
        site = plan.network.site_named("B")
        assert (plan.link("A-B").km, plan.link("A-B").ducts) == (km, ("D1",))
        assert (site.relay, site.site_cost) == (False, 7)
    changes = plan.reimports(text.format(52), "--discard-edits")
    assert ("link", "A-B", "ducts D1 -> none") in of("changed", changes)
    assert plan.network.site_named("B").relay


def test_sites_and_links_that_were_added_renamed_or_deleted_by_hand_stay_so(plan):
    plan.imports(TRIANGLE)
    plan("site edit", "A", "--name", "Ash")
    plan("site create", "D")
    plan("link create", "D", "C", "--km", "5")
    plan("link delete", "B-C")
    before = plan.network
    assert {change[0] for change in plan.reimports(TRIANGLE)} == {"kept"}
    assert plan.network == before
    plan.reimports(TRIANGLE + " / C,D,6", "--prefer", "file")
    assert [(k.name, k.km) for k in plan.network.links] == [
        ("Ash-B", 50),
        ("Ash-C", 100),
        ("C-D", 6),
    ]


def test_a_table_or_column_that_the_file_lacks_is_kept_and_an_emptied_one_is_not(plan):
    write(
        sites="site,relay / A,yes / B,no / C,yes / Lone,yes",
        spans="link,span,from,to,km,loss_db / A-B,1,A,H,10,2 / A-B,2,H,B,40,8",
    )
    plan.imports("from,to,km,max_chains / A,B,50, / B,C,100,0", "--beside")
    changes = plan.reimports("from,to,km,loss_db / B,A,51,20 / B,C,100,", "--alone")
    assert [row[1] for row in of("kept", changes)] == ["relay", "Lone", "spans", "max_chains"]
    assert [(s.km, s.loss_db, s.hut) for s in plan.link("B-A").spans] == [
        (40.8, 16, "H"),
        (10.2, 4, None),
    ]
    assert plan.link("B-C").max_chains == 0 and not plan.network.site_named("B").relay
    write(sites="site,relay / A,yes / B,yes / C,yes")
    plan.reimports("from,to,km,max_chains / B,A,51, / B,C,100,", "--sites", "sites.csv", "--alone")
    assert plan.link("B-C").max_chains is None and plan.network.site_named("B").relay
    assert not plan.network.has_site("Lone")


def test_a_loss_is_not_carried_to_a_link_of_another_length(plan):
    plan.imports("from,to,km,loss_db / A,B,50,10 / B,C,50,11")
    changes = plan.reimports("from,to,km / A,B,90 / B,C,51")
    assert of("lost", changes) == [("link", "A-B", "loss_db 10: of the earlier length")]
    assert [link.loss_db for link in plan.network.links] == [None, 11]


def test_a_link_whose_direction_is_relied_on_keeps_it(plan):
    plan.imports(TRIANGLE)
    plan("link edit", "A-B", "--one-way")
    plan("scenario create", "s")
    plan("scenario override", "s", "B-C", "--existing-chains", "2")
    before = plan.network
    plan.reimports("from,to,km / B,A,50 / C,B,100 / A,C,100")
    assert plan.network == before and plan.inputs().installed[0].forward
    changes = plan.reimports("from,to,km,one_way / B,A,50,no / C,B,100,yes / A,C,100,no")
    assert of("lost", changes) == [("scenario", "s", "its override of B-C: existing_chains 2")]
    assert [link.name for link in plan.network.links if link.one_way] == ["A-B", "C-B"]


def test_the_installed_chains_that_it_touches_are_named(plan):
    write(demands="source,target,rate / A,C,5 kb/s")
    plan.imports("from,to,km,loss_db / A,B,50,10 / B,C,50,10", "--beside")
    plan("scenario create", "first", "--device", "long-haul", "--demands", "demands")
    plan("scenario edit", "first", "--bypass", "0")
    plan("run", "first")
    plan("scenario copy", "first", "s", "--existing", "first")
    touched = of("affected", plan.reimports("name,from,to,km,loss_db / x,B,A,50,60 / y,B,C,50,20"))
    assert touched[0] == ("scenario", "first", "its result turns stale")
    assert 'link "x" has changed' in touched[1][2] and "is dead" in touched[1][2]
    assert "30 kb/s at 20 dB" in touched[2][2]
    assert [chains.kind.rate for chains in plan.inputs().installed] == [30]
    touched = of("affected", plan.reimports("from,to,km / A,B,50 / A,C,50"))
    assert touched[0][2] == 'it cannot run: it has 1 installed chain on "B-C", whose fibre is gone'


def test_no_question_is_asked_twice_even_after_an_export(plan, qkdtui):
    text = "from,to,length / A,B,{} / B,A,70000 / B,C,"
    answers = "--length-unit", "m", "--reverse-rows", "parallel", "--link-km", "B-C=9"
    plan.imports(text.format(50000), *answers)
    assert "read as last time" in plan.imports(text.format(51000), "--replace").err
    assert [link.km for link in plan.network.links] == [51, 70, 9]
    plan.reimports(text.format(51000).replace("B,C,", "C,B,"))
    plan("project export", "--out", "folder")
    qkdtui("project", "import", "folder", "--name", "q")
    write(links=text.format(52000) + "8000")
    changes = qkdtui("import", "q", "links.csv", "--replace", "--json").json["changes"]
    assert [c["detail"] for c in changes if c["change"] == "remeasured"] == [
        "km 51 -> 52",
        "km 9 -> 8",
    ]
    assert (
        "--length-unit"
        in qkdtui("import", "p", "links.csv", "--replace", "--length-unit", "").error
    )


def test_a_remembered_column_that_is_gone_is_set_aside(plan):
    plan.imports("from,to,Q1,Q2 / A,B,50,55", "--column", "km=Q2")
    assert plan.reimports("from,to,Q1,Q2 / A,B,50,56")[0][3] == "km 55 -> 56"
    assert plan.reimports("from,to,km / A,B,57")[0][3] == "km 56 -> 57"


def test_newer_demands_keep_hand_edits_and_the_columns_that_they_lack(plan, qkdtui):
    plan.imports(TRIANGLE)
    write(demands="source,target,rate,paths / A,B,1,2 / B,C,2, / A,C,3,")
    plan("import", "demands.csv")
    plan("demands set", "demands", "B", "C", "--rate", "20")
    plan("demands set", "demands", "C", "A", "--rate", "5")
    write(demands="source,target,rate / A,B,4 / B,C,6 / B,A,7")
    changes = plan("import", "demands.csv", "--replace", "--prefer", "edits", "--json").json[
        "changes"
    ]
    assert plan.rates() == {("A", "B"): 4, ("B", "C"): 20, ("B", "A"): 7, ("C", "A"): 5}
    assert [(c["change"], c["name"]) for c in changes] == [
        *(("gone", "A to C"), ("added", "B to A"), ("changed", "A to B")),
        *(("kept", "paths"), ("kept", "B to C"), ("kept", "C to A")),
    ]
    write(demands="source,target,rate (kb/s) / A,B,4")
    assert "in plain numbers" in qkdtui("import", "p", "demands.csv", "--replace").error


def a_folder(name="north"):
    Path(name).mkdir()
    write(
        **{
            f"{name}/links": "from,to,km / A,B,50",
            f"{name}/sites": "site,relay / A,no / B,yes",
            f"{name}/spans": "link,span,from,to,km / A-B,1,A,H,10 / A-B,2,H,B,40",
            f"{name}/demands": "source,target,rate / A,B,400 kb/s",
            f"{name}/demands-2030": "source,target,rate / A,B,900 kb/s",
        }
    )
    Path(name, "box.toml").write_text("# ours\n" + OWN_DEVICE)


@pytest.mark.parametrize("words", [["north"], ["north/links.csv", "--beside"]])
def test_one_import_takes_a_folder_and_one_undo_takes_it_back(plan, words):
    a_folder()
    assert "1 more demand list, 1 device" in plan("import", *words).out
    assert not plan.network.sites[0].relay and len(plan.link("A-B").spans) == 2
    assert (plan.rates(), plan.rates("demands-2030")) == ({("A", "B"): 400}, {("A", "B"): 900})
    assert [device.name for device in contents(plan.project).devices] == ["own"]
    write(**{"north/demands": "source,target,rate / A,B,500 kb/s"})
    assert "rate 400 -> 500" in plan("import", *words, "--replace").out
    plan("undo"), plan("undo")
    held = contents(plan.project)
    assert held.networks == held.matrices == held.devices == ()


def test_a_notice_names_the_files_beside_that_are_not_taken(plan, qkdtui):
    a_folder()
    notice = plan("import", "north/links.csv").err
    assert "not read: demands-2030.csv, box.toml" in notice
    assert [matrix.name for matrix in contents(plan.project).matrices] == ["demands"]
    assert "box.toml, not read" in qkdtui("inspect", "north/links.csv").out


def test_files_go_with_the_plant_that_they_are_named_after(plan, qkdtui):
    write(**{"east": "from,to,km / A,B,5", "east_nodes": "site,relay / A,no / B,no"})
    write(**{"west-links": "from,to,km / X,Y,5", "west-demands": "source,target,rate / X,Y,1"})
    assert "also read east_nodes.csv" in plan("import", "east.csv").err
    assert "also read: west-demands.csv" in plan("import", "west-links.csv").err
    write(**{"east-links": "from,to,km / A,B,5"})
    assert "several files may hold its links" in qkdtui("import", "p", ".").error


@pytest.mark.parametrize("flags", [[], ["--network", "links"], ["--replace"]])
def test_a_device_file_given_to_any_import_is_taken_as_devices(plan, qkdtui, flags):
    plan.imports(TRIANGLE)
    Path("vendor.txt").write_text(OWN_DEVICE)
    assert "import 1 device" in plan("import", "vendor.txt", *flags).out
    assert "holds 1 device: own" in qkdtui("inspect", "vendor.txt").out
    assert "give it as --device-file" in qkdtui("solve", "vendor.txt").error
    qkdtui("project", "import", "vendor.txt")
    assert contents(open_project("vendor")).devices == contents(plan.project).devices != ()


def test_installed_chains_survive_a_reimport_and_then_the_project_folder(plan, qkdtui):
    write(demands="source,target,rate / A,Köln,5")
    plan.imports("from,to,km / A,B,50 / A,B,170 / B,Köln,200", "--beside")
    plan("scenario create", "first", "--pair-price", "1", "--site-price", "3")
    plan("run", "first")
    plan("scenario copy", "first", "s", "--existing", "first")
    plan.reimports("from,to,km / A,B,170 / A,B,50 / Koeln,B,200")
    plan("project export", "--out", "folder")
    assert qkdtui("project", "import", "folder", "--name", "q").code == 0
    for name in "pq":
        plan.project = open_project(name)
        inputs = plan.inputs()
        found = [(inputs.hop[chains.hop].km, chains.forward) for chains in inputs.installed]
        assert sorted(found) == [(50, True), (200, False)]
        assert not [name for name in inputs.site_prices if "Koeln" in name]


def test_a_scenario_that_moves_to_the_newer_network_takes_its_closure_along(plan):
    plan.imports("from,to,km / A,Köln,50 / B,Köln,100 / A,B,100")
    plan("scenario create", "s", "--close", "A-Köln", "--no-relay", "Köln")
    plan("scenario override", "s", "A-B", "--spans-km", "10 90")
    plan.imports("from,to,km / Koeln,A,50 / B,Koeln,100 / B,A,100", "--name", "newer")
    plan("scenario edit", "s", "--network", "newer")
    inputs = plan.inputs()
    assert (inputs.settings.close, inputs.settings.no_relay) == (("Koeln-A",), ("Koeln",))
    assert [span.km for span in inputs.network.link_named("B-A").spans] == [90, 10]
