"""A fact that could change the plan is read or asked about, and unknown is never favourable."""

import json

import pytest

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.formats.write.csv_writer import network_files
from qkdtui.formats.write.graph_writers import graphml_text
from tests.formats.reading.samples import links, rates, said, xlsx
from tests.support import scenario

CHAIN = "from,to,km\nA,B,50\nB,C,50\n"


def link_table(heading, one, other=""):
    return f'from,to,km,"{heading}"\nA,B,50,"{one}"\nB,C,50,"{other}"\n'


def site_table(heading, one, other=""):
    return f'site,"{heading}"\nA,"{other}"\nB,"{one}"\nC,"{other}"\n'


def planned(plant, **settings):
    return resolve(scenario(plant, [("A", "C", 1)], pair_price=1, **settings))


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("OTDR loss (dB)", "25", "loss_db", 25),
        ("IL @1550nm [dB]", "12,5", "loss_db", 12.5),
        ("Streckendämpfung", "13 dB", "loss_db", 13),
        ("Atenuación medida", "14", "loss_db", 14),
        ("measuredLossDb", "9", "loss_db", 9),
        ("Затухание, дБ", "11", "loss_db", 11),
        ("Loss (dB/km)", "0.3", "loss_db", 15),
        ("attenuation", "0.22", "loss_db", 11),
        ("loss", "0.3 dB/km", "loss_db", 15),
        ("att_db_per_m", "0.0002", "loss_db", 10),
        ("Trench", "T1", "ducts", ("T1",)),
        ("Shared Risk Link Group", "7|8", "ducts", ("7", "8")),
        ("Kabeltrasse Nr.", "4", "ducts", ("4",)),
        ("Conduit name", "North", "ducts", ("North",)),
        ("Shared trench?", "yes", "ducts", ("unknown",)),
        ("duct", "TBD", "ducts", ("unknown",)),
        ("duct", "n/a", "ducts", ()),
        ("Lease (EUR/month)", "900", "lease", 10_800),
        ("MRC", "$100", "lease", 1200),
        ("Quarterly rental £", "100", "lease", 400),
        ("Monatsmiete", "10", "lease", 120),
        ("Loyer mensuel (€ HT)", "10", "lease", 120),
        ("annual_cost_keur", "1.5", "lease", 1500),
        ("Dark fibre fee p.a.", "7", "lease", 7),
        ("Lease (€/km/yr)", "400", "lease", 20_000),
        ("Lease EUR/m/year", "0.5", "lease", 25_000),
        ("lease", "€900/month", "lease", 10_800),
        ("Lease per month", "1.2k p.a.", "lease", 1200),
        ("Lease (semi-annual)", "7", "lease", 14),
        ("lease", "owned", "lease", 0),
        ("lease", "-", "lease", None),
        ("Lit?", "yes", "lit", True),
        ("lit", "dark", "lit", False),
        ("Dark fibre available", "no", "lit", True),
        ("darkFibre", "lit", "lit", True),
        ("Dark fibres", "0", "lit", False),
        ("Construction cost (kEUR)", "40", "build_cost", 40_000),
        ("Civil works €/km", "900", "build_cost", 45_000),
        ("Baukosten", "7", "build_cost", 7),
        ("Build year", "2031", "build_cost", None),
        ("Bidirectional", "no", "one_way", True),
        ("Maximum chains", "2", "max_chains", 2),
    ],
)
def test_a_fact_of_a_link_is_read(files, heading, cell, key, value):
    as_json = json.dumps([{"from": "A", "to": "B", "km": 50, heading: cell}])
    book = xlsx(Plant=[["from", "to", "km", heading], ["A", "B", 50, cell]])
    for content in (link_table(heading, cell), as_json, book):
        link = files.read(content).network.links[0]
        assert (getattr(link, key), link.km, link.unread) == (value, 50, ())


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Trusted", "no", "relay", False),
        ("Trusted node? (yes/no)", "N", "relay", False),
        ("Relay allowed", "FALSE", "relay", False),
        ("vertrauenswürdig", "nein", "relay", False),
        ("Site de confiance", "non", "relay", False),
        ("Untrusted", "yes", "relay", False),
        ("no_relay", "x", "relay", False),
        ("Trust", "untrusted", "relay", False),
        ("Role", "untrusted node", "relay", False),
        ("Status", "decommissioned", "relay", False),
        *(("relay", word, "relay", False) for word in ("#N/A", "?", "tbc", "-", "unbekannt")),
        ("Bypass possible", "TBD", "bypass", False),
        ("Fit-out cost (k€)", "15", "site_cost", 15_000),
        ("CAPEX", "$2,500", "site_cost", 2500),
        ("Colocation cost per month", "50", "rent", 600),
        ("Miete/Jahr", "70", "rent", 70),
    ],
)
def test_a_fact_of_a_site_is_read(files, heading, cell, key, value):
    nodes = [{"id": "A"}, {"id": "B", heading: cell}]
    graph = json.dumps({"nodes": nodes, "links": [{"source": "A", "target": "B", "km": 5}]})
    for reading in (files.read(CHAIN, sites=site_table(heading, cell)), files.read(graph)):
        first, site, *_ = reading.network.sites
        assert (getattr(site, key), site.unread) == (value, ())
        assert getattr(first, key) != value


def test_a_column_that_only_ticks_the_trusted_sites_bars_the_others(files):
    plant = files.read(CHAIN, sites=site_table("Trusted", "", "x")).network
    assert [site.relay for site in plant.sites] == [True, False, True]


def test_a_link_has_the_ducts_of_every_such_column(files):
    plant = files.read("from,to,km,Duct,Trench\nA,B,5,1,2\nB,C,5,2,T9\n").network
    assert [link.ducts for link in plant.links] == [("1", "trench 2"), ("2", "T9")]


def test_a_row_may_give_its_period_and_its_unit_of_length(files):
    text = (
        "from,to,length,Längeneinheit,lease,Billing period\nA,B,5,km,10,monthly\nB,C,900,m,7,annual"
    )
    plant = files.read(text).network
    assert [(link.km, link.lease) for link in plant.links] == [(5, 120), (0.9, 7)]


def test_a_figure_for_each_km_follows_the_length_that_is_settled(files):
    text = "from,to,length,dB/km,lease per km\nA,B,50000,0.2,3\nB,A,50000,0.3,2\n"
    (link,) = files.read(text, length_unit="m").network.links
    assert (link.loss_db, link.lease) == (15, 150)
    lines = [[[5, 10], [5, 10.5]], [[5, 10.5], [5, 11]]]
    features = [
        {
            "type": "Feature",
            "properties": {"db_km": db},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for db, line in zip((0.2, 0.4), lines, strict=True)
    ]
    plant = files.read(json.dumps({"type": "FeatureCollection", "features": features})).network
    assert sum(link.loss_db for link in plant.links) == pytest.approx(0.3 * 111.195, rel=1e-4)


@pytest.mark.parametrize(
    ("heading", "one", "other", "key"),
    [
        ("Loss after repair", "21", "22", "loss_db"),
        ("Link budget (dB)", "21", "22", "loss_db"),
        ("OTDR", "21", "22", "loss_db"),
        ("Loss (dB)", "0.21", "0.3", "db_per_km"),
        ("Bridge", "Elbe", "Elbe", "ducts"),
        ("Trench east", "T1", "", "ducts"),
        ("Spare fibres", "0", "12", "max_chains"),
    ],
)
def test_a_doubtful_column_of_links_is_asked_about(files, heading, one, other, key):
    text = link_table(heading, one, other)
    choices = files.question(text).choices
    assert (choices[0], choices[-1]) == (f"{key}={heading}", f"ignore={heading}")
    plain = files.read(CHAIN).network
    assert files.read(text, column=[choices[0]]).network != plain
    assert files.read(text, column=[choices[-1]]).network == plain


@pytest.mark.parametrize("heading", ["Secure", "Trusted partner"])
def test_a_doubtful_permission_is_asked_about(files, heading):
    sites = site_table(heading, "no", "yes")
    take, ignore = files.question(CHAIN, sites=sites).choices
    assert not files.read(CHAIN, sites=sites, column=[take]).network.sites[1].relay
    assert files.read(CHAIN, sites=sites, column=[ignore]).network.sites[1].relay


def test_two_measurements_are_asked_about(files):
    text = "from,to,km,loss_db,OTDR loss\nA,B,50,11,25\n"
    assert files.question(text).choices == ("loss_db=loss_db", "loss_db=OTDR loss")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Return loss (dB)", "28"),
        ("Packet loss", "0.01"),
        ("OTDR date", "2024-01-01"),
        ("Trench depth (cm)", "60"),
        ("Duct owner", "Rail"),
        ("Duct", "yes"),
        ("Lease end date", "2031"),
        ("Leased", "yes"),
        ("Cost centre", "4711"),
        ("Risk", "high"),
        ("Spare fibres", "12"),
    ],
)
def test_a_column_that_cannot_matter_is_ignored(files, heading, cell):
    reading = files.read(link_table(heading, cell, cell))
    assert reading.network == files.read(CHAIN).network
    assert said(reading, "ignored")


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [("Price (EUR)", "5", "6"), ("Lease (10 years)", "5", "6"), ("lease", "€5", "$6")],
)
def test_a_doubtful_lease_is_an_error_only_with_years(files, heading, one, other):
    plant = files.read(link_table(heading, one, other)).network
    planned(plant)
    with pytest.raises(InputError, match=r"--column|one currency"):
        planned(plant, years=10, km_lease=1)


@pytest.mark.parametrize("word", ["TBD", "?", "n/a", "#N/A", "on request", "k.A.", "TBC (Ann)"])
def test_an_unknown_lease_is_refused_unless_the_scenario_prices_it(files, word):
    first = files.read(link_table("lease", word, 7)).network
    for plant in (first, files.read(network_files(first)["links.csv"]).network):
        with pytest.raises(InputError, match=r'link "A-B": file.csv, row 2: .*--km-lease'):
            planned(plant, years=10)
        planned(plant, years=10, km_lease=2)
        planned(plant, years=10, close=["A-B"])


def test_other_unknown_figures_that_would_be_favourable_are_refused(files):
    for plant in (
        files.read(link_table("max_chains", "?")).network,
        files.read(CHAIN, sites=site_table("site_cost", "TBD")).network,
    ):
        with pytest.raises(InputError, match="a plan would depend on it"):
            planned(plant, site_price=5)
    assert "rate depends on it" in files.refusal("source,target,encryptors,rekey_s\nA,B,?,30\n")


HUT_BETWEEN = "from,to,km\nA,H,60\nH,C,60\n"
SPANS = "link,span,from,to,km,{}\nA-C,1,A,H,60,{}\nA-C,2,H,C,60,\n"


def with_a_hut(files, key, of_site, cell):
    """The same hut as a node, in a table of spans, in both tables, and as we write it."""
    whole = "from,to,km\nA,C,120\n"
    plant = files.read(HUT_BETWEEN, sites=f"site,kind,{of_site}\nH,hut,{cell}\n").network
    written = network_files(plant)
    return [
        plant,
        files.read(whole, spans=SPANS.format(key, cell)).network,
        files.read(
            whole, spans=SPANS.format("note", ""), sites=f"site,{of_site}\nH,{cell}\n"
        ).network,
        files.read(written["links.csv"], spans=written["spans.csv"]).network,
        files.read(graphml_text(plant)).network,
    ]


@pytest.mark.parametrize(
    ("key", "of_site", "flag"),
    [("hut_rent", "rent", "site_rent"), ("hut_cost", "site_cost", "site_price")],
)
def test_a_huts_unknown_price_is_not_free(files, key, of_site, flag):
    for plant in with_a_hut(files, key, of_site, "TBD"):
        with pytest.raises(InputError, match=f'hut "H": .*--{flag.replace("_", "-")}'):
            planned(plant, years=10)
        planned(plant, years=10, **{flag: 3})


def test_a_huts_unreadable_rent_is_an_error_with_years(files):
    for plant in with_a_hut(files, "hut_rent", "rent", "ask Ann"):
        planned(plant)
        with pytest.raises(InputError, match=r'hut "H": .*"ask Ann" is not a number'):
            planned(plant, years=10, site_rent=3)


def test_a_huts_monthly_rent_and_its_ban_stay_with_it(files):
    for plant in with_a_hut(files, "Hut rent / month", "Monthly rent", 5):
        assert Huts(plant).rents == {"H": 60}
    for plant in with_a_hut(files, "Trusted", "relay", "no"):
        inputs = planned(plant)
        assert (len(plant.sites), inputs.settings.no_relay) == (2, ("H",))
        assert not any(inputs.kinds.values())


ENDS = "source,target,encryptors,"


@pytest.mark.parametrize(
    "rest",
    [
        "rekey/min\nA,B,4,2",
        "Rekeys per hour\nA,B,4,120",
        "Key refresh rate (1/min)\nA,B,4,2",
        "rekey frequency (Hz)\nA,B,1,0.13333333333",
        "Rekey frequency (s)\nA,B,4,30",
        "rekey interval [ms]\nA,B,4,30000",
        "Schlüsselwechsel pro Minute\nA,B,4,2",
        "rekey\nA,B,4,2/min",
        "rekey\nA,B,4,every 30 s",
        "rekey (min)\nA,B,480,hourly",
        "rekey_s,Line rate\nA,B,4,30,100 Gb/s",
        "rekey_s,Bandwidth (Mb/s)\nA,B,4,30,400",
        "rekey_s,Port speed (Gbps)\nA,B,4,30,10",
        "keys/min each\nA,B,4,2",
        "Total keys/min\nA,B,4,8",
        "rate per encryptor (bit/min)\nA,B,4,512",
    ],
)
def test_eight_keys_a_minute_in_each_form(files, rest):
    assert rates(files.read(ENDS + rest)) == {("A", "B"): pytest.approx(8 * 256 / 60_000)}


@pytest.mark.parametrize(
    "rest", ["keys/min\nA,B,4,15", "Rekey rate (keys/min)\nA,B,4,15", "demand\nA,B,4,900 keys/h"]
)
def test_keys_beside_encryptors_are_asked_about(files, rest):
    assert files.question(ENDS + rest).flag == "--rate-per"
    assert rates(files.read(ENDS + rest, rate_per="encryptor")) == {("A", "B"): 0.256}
    assert rates(files.read(ENDS + rest, rate_per="demand")) == {("A", "B"): 0.064}


@pytest.mark.parametrize(
    "text",
    [
        "source,target,Line rate\nA,B,10 Gb/s",
        ENDS + "Bandwidth\nA,B,4,10 Mb/s",
        ENDS + "rekey_s,rate\nA,B,4,30,100 Gb/s",
    ],
)
def test_a_rate_that_may_be_the_traffics_is_asked_about(files, text):
    assert "not that of the traffic" in str(files.question(text))


def test_a_key_rate_beats_the_bandwidth_beside_it(files):
    text = "source,target,Bandwidth,Key rate,Protection,Status\nA,B,9,2,1+1,new\nB,A,9,2,,cancelled"
    (demand,) = files.read(text).demands.demands
    assert (demand.rate, demand.paths) == (2, 2)


PLACES = "site,lat,lon\nA,50,8\nB,51,8\nC,52,8\nD,56,8\n"


@pytest.mark.parametrize("km", [80, 0])
def test_a_link_far_shorter_than_the_map_allows_is_asked_about(files, km):
    text = f"from,to,km\nA,B,130\nB,C,140\nC,D,{km}\n"
    assert '"C-D"' in str(files.question(text, sites=PLACES))
    assert links(files.read(text, sites=PLACES, believe="file"))[2] == ("C", "D", km)
    link = files.read(text, sites=PLACES, believe="estimate").network.links[2]
    assert (link.km, link.km_estimated) == (pytest.approx(1.5 * 4 * 111.195), True)


def test_a_loss_of_nothing_on_a_long_link_is_asked_about(files):
    text = link_table("loss_db", 11, 0)
    assert files.question(text).flag == "--believe"
    assert [k.loss_db for k in files.read(text, believe="estimate").network.links] == [11, None]


def test_links_that_all_have_a_reverse_under_another_name_are_asked_about(files):
    text = "link,from,to,km\n1f,A,B,5\n1r,B,A,5\n2f,B,C,7\n2r,C,B,7\n"
    assert files.question(text).flag == "--reverse-rows"
    assert links(files.read(text, reverse_rows="merge")) == [("A", "B", 5), ("B", "C", 7)]


def test_an_exact_spelling_tells_two_sites_or_links_apart(files):
    nodes = [{"id": n, "name": name} for n, name in enumerate(["Ulm", "ULM", "Bonn"])]
    edges = [{"source": n, "target": 2, "km": 5, "name": name} for n, name in enumerate("lL")]
    graph = json.dumps({"nodes": nodes, "links": edges})
    first = files.read(graph, sites="site,relay\nULM,no\n").network
    assert [site.relay for site in first.sites] == [True, False, True]
    written = network_files(first)
    for plant in (first, files.read(written["links.csv"], sites=written["sites.csv"]).network):
        assert [plant.site_named(name).id for name in ("Ulm", "ULM")] == [1, 2]
        assert [plant.link_named(name).id for name in "lL"] == [1, 2]
        demands = files.demands("source,target,rate\nUlm,Bonn,1\nULM,Bonn,2\n", plant).demands
        assert [demand[:3] for demand in demands.demands] == [(1, 3, 1), (2, 3, 2)]
        with pytest.raises(InputError, match="spell it exactly"):
            plant.site_named("ulm")


def test_mapped_ends_make_a_list_of_sites_one_of_links(files):
    text = "site,lat,lon,parent,km\nB,1,1.1,A,12\nC,1,1.2,B,13\n"
    reading = files.read(text, column=["from=site", "to=parent"])
    assert links(reading) == [("B", "A", 12), ("C", "B", 13)]


def test_other_sheets_may_list_the_facts_of_the_links(files):
    plant = [["Link", "From", "To", "km"], ["L1", "A", "B", 50], ["L2", "B", "C", 50]]
    ducts = [["Shared risks"], ["Duct", "Link ID"], ["D1", "L1"], ["D1", "L2"], ["D2", "l2"]]
    survey = [["A end", "Z end", "Measured loss (dB)", "Tester"], ["C", "B", 25, "Ann"]]
    tasks = [["Task", "Status"], ["L1", "planned"]]
    reading = files.read(xlsx(Fibre=plant, Ducts=ducts, OTDR=survey, Tasks=tasks))
    facts = [(link.ducts, link.loss_db) for link in reading.network.links]
    assert facts == [(("D1",), None), (("D1", "D2"), 25)]
    assert said(reading, 'not read: "Tasks"')
    twice = xlsx(Fibre=plant, OTDR=[*survey, ["B", "C", 26]])
    assert 'sheet "OTDR", row 3: one link has several values' in files.refusal(twice)


@pytest.mark.parametrize(
    "text",
    [
        """<graphml><graph><node id="A"/><node id="B" trusted="no"/><node id="C"/>
        <edge source="A" target="B" km="5" trench="T1"/>
        <edge source="A" target="C" km="5" status="planned"/></graph></graphml>""",
        """<network><networkStructure><nodes><node id="A"/><node id="B" trusted="no"/>
        <node id="C"/></nodes><links><link><source>A</source><target>B</target><trench>T1</trench>
        <setupCost>5</setupCost></link><link status="planned"><source>A</source><target>C</target>
        </link></links></networkStructure></network>""",
        """<kml><Placemark><name>A</name><Point><coordinates>5,10</coordinates></Point></Placemark>
        <Placemark><name>B</name><description>Trusted: no</description>
        <Point><coordinates>5,11</coordinates></Point></Placemark>
        <Placemark><description>Trench: T1</description>
        <LineString><coordinates>5,10 5,11</coordinates></LineString></Placemark></kml>""",
    ],
)
def test_facts_that_were_written_into_xml_by_hand(files, text):
    plant = files.read(text, default_km=5).network
    assert [(site.name, site.relay) for site in plant.sites] == [("A", True), ("B", False)]
    assert [(link.ducts, link.unread) for link in plant.links] == [(("T1",), ())]
