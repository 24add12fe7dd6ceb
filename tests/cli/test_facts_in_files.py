"""The reported files whose facts were dropped or misread, through the commands and the API."""

import pytest

import qkdtui as api
from qkdtui.services.projects.contents import contents
from tests.cli.test_reimport import Plan, of
from tests.cli.test_wrong_claims import in_a_folder, write  # noqa: F401
from tests.support import SHARED, needs_shared

TABLES = SHARED / "faults/1.1/tables"
PLAIN = ("--model", "shared", "--json")


@pytest.fixture
def reported(monkeypatch):
    monkeypatch.chdir(TABLES)


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "kbps"),
    [
        ("rekey-per-min.csv", {}, 4 * 256 / 1000),
        ("rekey-ms.csv", {}, 4 * 256 / 0.5 / 1000),
        ("line-rate.csv", {}, 4 * 256 / 30 / 1000),
        ("keys-per-min.csv", {"rate_per": "encryptor"}, 8 * 256 / 60 / 1000),
    ],
)
def test_the_rates_of_encryptors(qkdtui, reported, file, options, kbps):
    words = ["inspect", file, "--network", "ring.csv", "--json"]
    if options:
        assert "--rate-per encryptor or --rate-per demand" in qkdtui(*words).error
        words += ["--rate-per", "encryptor"]
    assert qkdtui(*words).json["total_rate"] == pytest.approx(kbps)
    assert api.read("ring.csv", file, **options).summary["total_rate"] == pytest.approx(kbps)


@needs_shared
@pytest.mark.parametrize(
    ("words", "cost"),
    [
        # Without B, the way from A to C is by D, and each link needs one pair for each 80 km.
        ("decommissioned.csv --demands a-to-c.csv", 6),
        ("case-twins.gml --among ALD01,DOG01 --uniform 1", 1),
        # Two pairs, and ten years of two leases: 12 x 5 each, and then 20 km at 2 each.
        ("monthly-lease.csv --demands a-to-c.csv --pair-price 100 --years 10", 200 + 1200),
        ("lease-tbd.csv --demands a-to-c.csv --pair-price 100 --years 10 --km-lease 2", 200 + 800),
    ],
)
def test_the_costs_of_the_reported_plans(qkdtui, reported, words, cost):
    assert qkdtui("solve", *words.split(), *PLAIN).json["cost"] == pytest.approx(cost)


@needs_shared
@pytest.mark.parametrize(
    "words",
    [
        "ring.csv --sites relay-unknown.csv --demands a-to-c.csv",
        "ring.csv --sites trusted-column.csv --demands a-to-c.csv",
        "trench-column.csv --demands a-to-c.csv --disjoint duct",
        "beside/links.csv",
    ],
)
def test_a_ban_or_a_trench_leaves_one_path_where_the_ring_has_two(qkdtui, reported, words):
    assert qkdtui("solve", *words.split(), "--paths", 2, *PLAIN).json["status"] == "infeasible"


@needs_shared
def test_what_the_other_reported_files_read_as(qkdtui, reported):
    def read(file, *flags, **options):
        summary = qkdtui("inspect", file, *flags, "--json").json
        assert summary == api.read(file, **options).summary
        return summary["sites"], summary["links"], summary["total_km"], " ".join(summary["notices"])

    assert 'cp1250, which gives "Łódź"' in read("cp1250.csv")[3]
    *counts, notices = read("netbox-provider.csv")
    assert counts == [3, 2, 310] and "PL-1 (Private Line)" in notices
    flags = "--column", "from=name", "--column", "to=next_name"
    assert read("neighbour-list.csv", *flags, column=flags[1::2])[:3] == (3, 2, 21.9)
    assert read("decommissioned.csv", "--unbuilt", "take", unbuilt="take")[:2] == (4, 4)
    assert "is a TeraFlowSDN descriptor" in qkdtui("inspect", "tfs-descriptor.json").error
    lease = "lease-tbd.csv --demands a-to-c.csv --pair-price 100 --years 10".split()  # noqa: SIM905
    assert 'lease-tbd.csv, row 2: lease is "TBD"' in qkdtui("solve", *lease).error
    with pytest.raises(api.InputError, match="--km-lease"):
        api.plan(api.read("lease-tbd.csv", "a-to-c.csv"), pair_price=100, years=10)


def test_circuits_count_only_if_they_are_dark_fibre(qkdtui):
    rows = "1,Rail,Unlit pair,A,B,5 / 2,Rail,Fibre Ethernet,B,C,5 / 3,Rail,Point-to-point,B,D,5"
    write(circuits=f"Circuit ID,Provider,Type,Side A,Side Z,Distance / {rows}")
    assert qkdtui("inspect", "circuits.csv", "--json").json["sites"] == 2


def test_a_demand_to_a_site_that_only_planned_fibre_reaches_is_infeasible(qkdtui):
    write(
        links="link,from,to,km,status / 1,A,B,50,live / 2,B,C,50,planned",
        spans="link,span,from,to,km / 2,1,B,H,25 / 2,2,H,C,25",
        demands="source,target,rate / A,C,1",
    )
    assert qkdtui("solve", "links.csv", *PLAIN).json["status"] == "infeasible"
    assert qkdtui("inspect", "links.csv", "--alone", "--json").json["sites"] == 2


NORTH = {
    "north": "from,to,km / A,B,50 / B,C,50",
    "north-sites": "site,relay / A,yes / B,no / C,yes",
    "north_demands": "source,target,rate / A,C,7",
    "sites": "site,site_cost / Z,1",
    "other": "site,relay / B,yes",
}


def test_the_files_that_are_named_like_the_links_are_taken(qkdtui):
    write(**NORTH)
    ran = qkdtui("solve", "north.csv", *PLAIN)
    assert ran.json["status"] == "infeasible"
    assert "also read north-sites.csv" in ran.err and "also read north_demands.csv" in ran.err
    assert api.read("north.csv").summary["total_rate"] == 7
    alone = qkdtui("inspect", "north.csv", "--alone", "--json").json
    assert alone == api.read("north.csv", alone=True).summary
    assert (alone["demands"], alone["notices"]) == (0, [])
    plan = Plan(qkdtui)
    plan("import", "north.csv")
    assert [site.relay for site in plan.network.sites] == [True, False, True]
    assert plan.rates() == {("A", "C"): 7}
    plan("import", "north_demands.csv", "--name", "demands")  # as scripts did before
    assert len(contents(plan.project).matrices) == 1


def test_flags_beat_what_lies_beside_and_an_assessment_takes_no_demands(qkdtui):
    write(**NORTH | {"north_demands": "source,target,rate / A,Nowhere,7"})
    assert "--alone leaves it out" in qkdtui("solve", "north.csv").error
    words = "north.csv", "--sites", "other.csv", "--uniform", 1, "--among", "A,C", "--out", "built"
    assert qkdtui("solve", *words, *PLAIN).json["cost"] == 2
    write(**NORTH | {"north-sites": "site,relay / B,yes", "north_demands": "from,to,rate / A,C,99"})
    assert qkdtui("assess", "built", "--network", "north.csv").code == 0
    by_api = api.assess("built", api.read("north.csv")).summary
    assert by_api["status"] == api.assess("built").summary["status"]


def test_plain_sites_beside_a_file_of_another_name_are_only_named(qkdtui):
    write(ring="from,to,km / A,B,50", sites="site,relay / B,no")
    assert "not read: sites.csv" in api.read("ring.csv").summary["notices"][-1]


def test_a_remembered_unit_that_no_longer_fits_is_asked_about(qkdtui):
    plan = Plan(qkdtui)
    plan.imports("from,to,length / A,B,20000 / B,C,30000", "--length-unit", "m")
    plan.reimports("from,to,length / A,B,21000 / B,C,30000")
    write(links="from,to,length / A,B,20 / B,C,31")
    assert "as last time" in qkdtui("import", "p", "links.csv", "--replace").error
    with pytest.raises(api.Question, match="--length-unit km"):
        api.import_file("p", "links.csv", replace=True)
    plan("import", "links.csv", "--replace", "--length-unit", "km")
    assert plan.link("B-C").km == 31
    write(links="from,to,length / A,B,12.4 / B,C,19.3")
    assert "0.621 times" in qkdtui("import", "p", "links.csv", "--replace").error


def test_demands_from_another_file_are_not_replaced_by_those_that_lie_beside(qkdtui):
    plan = Plan(qkdtui)
    write(demands="source,target,rate / A,B,2", newer="source,target,rate / A,B,3")
    plan.imports("from,to,km / A,B,20")
    plan("import", "newer.csv", "--name", "demands", "--replace")
    assert "not read: demands.csv" in plan.imports("from,to,km / A,B,21", "--replace").err
    assert plan.rates() == {("A", "B"): 3}


def test_a_remembered_unit_of_rates_is_asked_about_too(qkdtui):
    plan = Plan(qkdtui)
    write(demands="source,target,rate / A,B,2000")
    plan.imports("from,to,km / A,B,20", "--rate-unit", "b/s")
    write(demands="source,target,rate / A,B,2")
    assert "--rate-unit kb/s" in qkdtui("import", "p", "links.csv", "--replace").error


@pytest.mark.parametrize(("side", "loss", "rate"), [("file", 38, 9), ("edits", 17, 5)])
def test_a_value_that_both_the_file_and_the_user_changed_is_a_conflict(qkdtui, side, loss, rate):
    plan = Plan(qkdtui)
    write(demands="source,target,rate / A,B,2")
    plan.imports("from,to,km,loss_db / A,B,50,12 / B,C,50,12")
    plan("link edit", "A-B", "--loss-db", 17)
    plan("link edit", "B-C", "--loss-db", 13)
    plan("demands set", "demands", "B", "C", "--rate", 5)
    write(demands="source,target,rate / A,B,2 / B,C,9")
    survey, before = "from,to,km,loss_db / B,A,50,38 / B,C,50,12", contents(plan.project).revision
    assert [row[1] for row in of("conflict", plan.reimports(survey, "--dry-run"))] == [
        "B-A",
        "B to C",
    ]
    asked = qkdtui("import", "p", "links.csv", "--replace").error
    assert "17 by hand, and now 38 in the file" in asked and "--prefer file" in asked
    assert contents(plan.project).revision == before
    api.import_file("p", "links.csv", replace=True, prefer=side)
    assert [link.loss_db for link in plan.network.links] == [loss, 13]
    assert plan.rates()["B", "C"] == rate
    assert of("conflict", plan.reimports(survey)) == []
