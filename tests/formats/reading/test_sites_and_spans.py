import pytest

from qkdtui.domain.plant import Link, Site, Span
from tests.formats.reading.samples import links, said

LINKS = "from,to,km,link\nBern,Basel,150,north\n"


def test_a_sites_table(files):
    sites = "Site;Latitude;Longitude;Relay;Site cost\nBERN;46,948;7,447;no;€ 1.500,50\nChur;;;;\n"
    reading = files.read(LINKS, sites=sites)
    assert reading.network.sites == (
        Site(1, "BERN", 46.948, 7.447, False, 1500.5),
        Site(2, "Chur"),
        Site(3, "Basel"),
    )
    assert said(reading, "not in the sites table: Basel")
    assert said(reading, "cut off from the largest (2 sites): Chur")


def test_degrees_minutes_and_seconds(files):
    sites = "name\tlat\tlong\nBern\t46°30'36\"N\t7° 15' W\nBasel\t33.5 S\tE7.25\n"
    found = [(site.lat, site.lon) for site in files.read(LINKS, sites=sites).network.sites]
    assert found == [(46.51, -7.25), (-33.5, 7.25)]


def test_links_may_refer_to_sites_by_their_code(files):
    sites = "ID,Name,lat,lon\n1,Neustadt,50,8\n2,Mainz,50,8.2\n3,Neustadt,51,9\n"
    reading = files.read("src,dst,km\n1,2,30\n2,3,140\n", sites=sites)
    assert links(reading) == [("Neustadt", "Mainz", 30), ("Mainz", "Neustadt #2", 140)]


def test_x_and_y_are_degrees_only_on_the_users_word(files):
    sites = "site,x,y\nA,5.5,10\nB,5.5,11\n"
    assert files.question("from,to\nA,B\n", sites=sites).flag == "--coordinates"
    assert links(files.read("from,to\nA,B", sites=sites, coordinates="lon-lat"))[0][2] == 166.792


@pytest.mark.parametrize(
    ("sites", "refusal"),
    [
        (
            "site\nBern\nBasle\n",
            'file.csv, row 2: unknown site "Basel", which the sites table lacks',
        ),
        ("site,lat,lon\nBern,946,7\n", 'sites.csv, row 2: lat "946" is not in degrees'),
        ("site,lat,lon\nBern,46,\n", "sites.csv, row 2: has only one of lat and lon"),
        ("site,relay\nBern,yes\nbern,no\n", 'sites.csv, row 3: "bern" is listed twice'),
        ("site,kind\nBern,hut\n", '"Bern" is a hut, which joins two links, but it has 1'),
    ],
)
def test_a_bad_sites_table(files, sites, refusal):
    assert refusal in files.refusal(LINKS, sites=sites)


def test_huts_join_their_links(files):
    text = "from,to,km,loss_db,ducts,max_chains\nA,H1,60,13,x,5\nH2,H1,70,,y,3\nH2,B,50,11,x,\n"
    reading = files.read(text, sites="site,kind,site_cost\nH1,hut,900\nH2,Hut,\n")
    spans = (Span(60, 13, "H1", 900), Span(70, None, "H2"), Span(50, 11))
    assert [site.name for site in reading.network.sites] == ["A", "B"]
    assert reading.network.links == (
        Link(1, "A-B", 1, 2, 180, spans=spans, ducts=("x", "y"), max_chains=3),
    )


def test_a_one_way_link_through_a_hut_keeps_its_sense(files):
    text = "from,to,km,one_way\nH,A,60,yes\nB,H,70,yes\n"
    reading = files.read(text, sites="site,kind\nH,hut\n")
    assert links(reading) == [("B", "A", 130)]
    assert reading.network.links[0].spans == (Span(70, hut="H"), Span(60))
    opposed = text.replace("B,H", "H,B")
    assert "opposite directions" in files.refusal(opposed, sites="site,kind\nH,hut\n")


SPANS = "link,span,from,to,km,loss_db\n"


@pytest.mark.parametrize(
    "rows",
    [
        "north,1,Bern,Olten,90,19\nnorth,2,Olten,Basel,60,\n",
        "north,2,Olten,Basel,60,\nnorth,1,Bern,Olten,90,19\nTotal,,,,150,\n",
        "NORTH,1,Basel,Olten,60,\nnorth,2,olten,Bern,90,19\n",
        "Basel-Bern,1,Basel,Olten,60,\nBasel-Bern,2,Olten,Bern,90,19\n",
    ],
)
def test_spans_in_any_order_and_from_either_end(files, rows):
    sites = "site,kind,site_cost\nBern,,\nBasel,,\nOlten,hut,700\n"
    reading = files.read(LINKS.replace("150", ""), spans=SPANS + rows, sites=sites)
    (link,) = reading.network.links
    assert (link.km, link.spans) == (150, (Span(90, 19, "Olten", 700), Span(60)))
    assert len(reading.network.sites) == 2


@pytest.mark.parametrize(
    ("rows", "refusal"),
    [
        ("nort,1,Bern,Basel,150,", 'spans.csv, row 2: unknown link "nort"; did you mean "north"?'),
        ("north,1,Bern,X,90,\nnorth,3,X,Basel,60,", "row 3: span 3 follows span 1"),
        ("north,1,Bern,X,90,\nnorth,2,Y,Basel,60,", 'starts at "Y", but the last ends at "X"'),
        ("north,1,Bern,X,150,", "but the link joins Bern and Basel"),
        ("north,1,Bern,Basel,90,", "add up to 90 km, but the link has 150 km"),
        ("north,1,Bern,Basel,,", "a span has no length"),
    ],
)
def test_a_bad_spans_table(files, rows, refusal):
    assert refusal in files.refusal(LINKS, spans=SPANS + rows)
