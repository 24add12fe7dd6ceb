"""The columns that came after release 1.0, and what one definition gives any column."""

from dataclasses import replace

import pytest

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Demand
from qkdtui.domain.resolve import resolve
from qkdtui.domain.unread import require_read
from qkdtui.formats.read.draft.draft import reversed_link
from qkdtui.formats.write.csv_writer import demands_csv, network_files
from qkdtui.formats.write.graph_writers import geojson_text, graphml_text
from tests.formats.reading.samples import said
from tests.support import network

LINKS = "from,to,km,Lease (EUR/year),cuts_per_1000km\nA,B,50,€40,3\nB,C,30,,\n"
SITES = "site,lat,lon,bypass,Bypass loss (dB),rent\nA,1,1,no,,5\nB,1,1.2,,1.5 dB,\nC,1,1.4,,,\n"


def later(plant):
    return (
        [(link.lease, link.cuts_per_1000km) for link in plant.links],
        [(site.bypass, site.bypass_db, site.rent) for site in plant.sites],
    )


def test_they_are_read_and_come_back_from_every_format(files):
    plant = files.read(LINKS, sites=SITES).network
    right = [(40, 3), (None, None)], [(False, None, 5), (True, 1.5, None), (True, None, None)]
    written = network_files(plant)
    assert written["links.csv"].startswith("from,to,km,link,lease,cuts_per_1000km\n")
    assert later(plant) == right
    assert later(files.read(written["links.csv"], sites=written["sites.csv"]).network) == right
    assert later(files.read(graphml_text(plant)).network) == right
    assert later(files.read(geojson_text(plant)).network) == right


@pytest.mark.parametrize("cell", ["IRU until 2031", "-5", "#REF!", "1e400", "12 km", "=1+1"])
def test_a_bad_cell_is_an_error_only_with_its_setting(files, cell):
    reading = files.read(f"from,to,km,lease\nA,B,50,{cell}\nB,C,30,7\n")
    assert said(reading, "matters with --years")
    exported = network_files(reading.network)["links.csv"]
    for plant in (
        reading.network,
        files.read(exported).network,
        files.read(graphml_text(reading.network)).network,
    ):
        assert [link.lease for link in plant.links] == [None, 7]
        assert resolve(Scenario(plant)).demands
        with pytest.raises(InputError, match=r'link "A-B": file.csv, \w+ \d+: lease'):
            require_read(plant, None, ["years"])


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("from\tto\tkm\tlease\nA\tB\t50\t1.250\n", "--decimal"),
        ("from,to,km,lease,Lease\nA,B,50,1,2\n", "--column"),
    ],
)
def test_a_question_waits_for_the_setting_too(files, text, remedy):
    with pytest.raises(InputError, match=remedy):
        require_read(files.read(text).network, None, ["years"])


def test_a_site_that_is_listed_twice_may_differ_in_them(files):
    plant = files.read(LINKS, sites="site,lat,lon,rent\nA,1,1,5\nA,1,1,6\nB,1,1,\nC,1,1,\n").network
    with pytest.raises(InputError, match='site "A": rent differs'):
        require_read(plant, None, ["years"])


def test_links_that_are_joined_add_leases_and_weigh_cuts(files):
    huts = "site,kind\nA,\nH,hut\nB,\n"
    text = "from,to,km,lease,cuts_per_1000km\nA,H,60,10,1\nH,B,20,5,5\n"
    (link,) = files.read(text, sites=huts).network.links
    assert (link.lease, link.cuts_per_1000km) == (15, 2)
    with pytest.raises(InputError, match="lease is given for only some"):
        require_read(files.read(text.replace("20,5", "20,"), sites=huts).network, None, ["years"])


def test_a_pair_has_a_demand_for_each_phase(files):
    plant = network("A-B")
    text = "source,target,rate,phase,worth\nA,B,1,2027,\nA,B,2,2029,5\nA,B,4,2027,3\n"
    matrix = files.demands(text, plant).demands
    assert matrix.demands == (
        Demand(1, 2, 5, phase=2027, worth=4),
        Demand(1, 2, 2, None, None, 2029, 5),
    )
    assert files.demands(demands_csv(plant, matrix), plant).demands == matrix
    assert [demand.rate for demand in resolve(Scenario(plant, matrix)).demands] == [7]


def test_a_huts_own_rent_stays_with_it(files):
    sites = "site,kind,rent\nA,,\nH,hut,9\nG,hut,\nB,,\n"
    plant = files.read("from,to,km\nA,H,60\nG,H,20\nG,B,30\n", sites=sites).network
    written = network_files(plant)
    for each in (
        plant,
        replace(plant, links=(reversed_link(plant.links[0]),)),
        files.read(written["links.csv"], spans=written["spans.csv"]).network,
        files.read(graphml_text(plant)).network,
    ):
        assert Huts(each).rents == {"H": 9}


@pytest.mark.parametrize("cell", ["Q3, we hope", "-5", "#REF!", "1e400", "=1+1", "2031"])
def test_phases_leases_and_rents_change_nothing_while_their_settings_are_off(files, cell):
    def inputs(extra, column=lambda name: ""):
        plant = files.read(
            f"from,to,km{column('lease')}\nA,B,50{extra}\nB,C,30{extra}\n",
            sites=f"site,relay{column('rent')}\nA,yes{extra}\nB,yes{extra}\nC,yes{extra}\n",
        ).network
        text = f"source,target,rate{column('phase')}\nA,C,1{extra}\nA,C,2{extra}\nB,C,4{extra}\n"
        found = resolve(Scenario(plant, files.demands(text, plant).demands))
        return [demand[:5] for demand in found.demands], found.kinds, found.site_prices

    assert inputs(f',"{cell}"', lambda name: f",{name}") == inputs("")
