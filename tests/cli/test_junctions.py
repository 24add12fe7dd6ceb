"""Junctions and the names that were merged away, from a file through the store and back out."""

from pathlib import Path

from tests.cli.test_wrong_claims import in_a_folder  # noqa: F401


def star(qkdtui):
    Path("star.csv").write_text("from,to,km\nA,M,10\nB,M,20\nC,M,30\n")
    Path("places.csv").write_text("site,kind,aliases\nA,,MH 7|Old A\nB,,\nC,,\nM,junction,\n")
    qkdtui("project", "create", "p")
    assert qkdtui("import", "p", "star.csv", "--sites", "places.csv").code == 0


def kinds(qkdtui):
    return {row["site"]: row["kind"] for row in qkdtui("site", "list", "p", "--json").json["sites"]}


def test_a_junction_can_be_made_a_site_and_stays_one_at_the_next_import(qkdtui):
    star(qkdtui)
    assert kinds(qkdtui) == {"A": "site", "B": "site", "C": "site", "M": "junction"}
    assert qkdtui("site", "edit", "p", "M", "--kind", "site").code == 0
    assert qkdtui("import", "p", "star.csv", "--sites", "places.csv", "--replace").code == 0
    assert kinds(qkdtui)["M"] == "site"


def test_an_alias_names_its_site_in_the_store(qkdtui):
    star(qkdtui)
    assert qkdtui("site", "edit", "p", "mh 7", "--site-cost", "5").code == 0
    sites = qkdtui("site", "list", "p", "--json").json["sites"]
    assert [row["site"] for row in sites if row["site_cost"] == 5] == ["A"]


def test_a_network_is_trimmed_with_its_demands_in_one_step_of_undo(qkdtui):
    Path("plant.csv").write_text("from,to,km\nA,B,10\nB,C,20\nX,Y,5\n")
    Path("needs.csv").write_text("source,target,rate\nA,B,1\nA,C,1\nX,Y,1\n")
    qkdtui("project", "create", "p")
    qkdtui("import", "p", "plant.csv", "--demands", "needs.csv")

    def trim(*flags):
        return qkdtui("network", "trim", "p", *flags)

    def left():
        return "".join(kinds(qkdtui)), len(
            qkdtui("demands", "show", "p", "demands", "--json").json["demands"]
        )

    assert "trim 3 sites and 2 links" in trim("--keep", "A", "--within-km", "29").out
    assert left() == ("AB", 1)
    qkdtui("undo", "p")
    assert left() == ("ABCXY", 3)
    assert "Nothing changed" in trim("--keep", "A,Y").out
    assert 'also holds "A"' in trim("--keep", "A", "--drop", "C").error
    assert "whole network" in trim("--drop", "A,X").error
    assert '--drop: unknown site "Q"' in trim("--drop", "Q").error
    assert "name the sites" in trim().error
    trim("--drop", "Y")
    assert left() == ("ABC", 2)


def test_a_links_default_name_says_which_of_two_namesakes_it_leads_to(qkdtui):
    Path("twins.csv").write_text("from,to,km\nA,B,1\nA,B,2\nA,B #2,3\nA,B #4,4\n")
    qkdtui("project", "create", "p")
    qkdtui("import", "p", "twins.csv")
    qkdtui("link", "create", "p", "A", "B", "--km", "5")
    names = [link["link"] for link in qkdtui("link", "list", "p", "--json").json["links"]]
    assert names == ["A-B", "A-B #3", "A-B #2", "A-B #4", "A-B #5"]
