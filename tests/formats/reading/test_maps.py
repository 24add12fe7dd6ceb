"""What GIS programs and Google Earth save."""

import io
import json
import sqlite3
import sys
import zipfile
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest
import shapely

from qkdtui.formats.read import limits
from qkdtui.formats.read.reading import ReadOptions, read_file
from tests.formats.reading.drawn import geojson, placemarks
from tests.formats.reading.samples import links, said, zipped
from tests.support import SHARED, needs_shared

A, B, C = (("Point", [5, lat], {"name": name}) for name, lat in (("A", 10), ("B", 11), ("C", 12)))
DEGREE = 111.195


def line(*lats, **values):
    return "LineString", [[5, lat, 0] for lat in lats], values


@pytest.mark.parametrize(
    "lines",
    [
        [line(10, 10.5, 11), line(11, 12)],
        [line(10, 11, 12)],
        [line(10, 10.4), line(11, 10.4), line(11, 12)],
        [("MultiLineString", [[[5, 10], [5, 10.4]], [[5, 10.4], [5, 11]], [[5, 11], [5, 12]]], {})],
        [line(11, 10, **{"from": "a", "to": "b"}), line(11, 12, source="survey")],
    ],
)
def test_routes_are_measured_along_their_lines(files, lines):
    reading = files.read(geojson(A, B, C, *lines))
    assert links(reading) == [("A", "B", pytest.approx(DEGREE)), ("B", "C", pytest.approx(DEGREE))]
    first = reading.network.links[0]
    assert (first.km_estimated, first.spans, first.geometry[0]) == (True, (), (10, 5))


def test_a_stated_length_beats_the_route(files):
    (link,) = files.read(geojson(A, B, line(10, 11, length_km=140, Shape_Length=1))).network.links
    assert (link.km, link.km_estimated) == (140, False)


def test_a_line_that_ends_far_from_any_site(files):
    text = geojson(A, B, line(10, 10.98))
    question = files.question(text)
    assert "2.22 km from the nearest site, B" in str(question)
    assert links(files.read(text, snap_km=question.choices[0]))[0][:2] == ("A", "B")


def test_lines_without_points(files):
    reading = files.read(geojson(line(10, 11), line(11.001, 12)))
    assert [link[:2] for link in links(reading)] == [("J1", "J2"), ("J2", "J3")]


def test_without_points_a_route_in_pieces_is_one_link_and_a_tee_is_a_site(files):
    named = [line(10, 10.5, name="x"), line(10.503, 11, name="x")]
    assert len(files.read(geojson(*named)).network.links) == 1
    assert (
        len(files.read(geojson(line(10, 11), line(11, 11.005), line(11.005, 11.01))).network.links)
        == 1
    )
    spur = "LineString", [[5, 10.5], [6, 10.5]], {}
    assert len(files.read(geojson(line(10, 11), spur)).network.rooms) == 4


def test_projected_coordinates(files):
    assert "WGS 84" in files.refusal(geojson(line(5_400_000, 5_500_000)))


def test_kmz(files):
    kml = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
      <Placemark><name>A</name><Point><coordinates>5,10</coordinates></Point></Placemark>
      <Placemark><name>B</name><Point><coordinates> 5, 11, 0 </coordinates></Point></Placemark>
      <Placemark><name>West</name><ExtendedData><Data name="Length (m)"><value>140000</value></Data>
        </ExtendedData><MultiGeometry><LineString><coordinates>5,10 5,11</coordinates></LineString>
        </MultiGeometry></Placemark></Document></kml>"""
    reading = files.read(zipped({"doc.kml": kml}))
    assert (links(reading), reading.network.links[0].name) == ([("A", "B", 140)], "West")


def test_a_route_in_pieces_shorter_than_the_snap(files):
    stops = [round(10 + step / 500, 3) for step in range(11)]  # 222 m apart
    pieces = [line(a, b) for a, b in pairwise(stops)]
    reading = files.read(geojson(A, ("Point", [5, 10.02], {"name": "B"}), *pieces))
    assert links(reading) == [("A", "B", pytest.approx(0.02 * DEGREE, abs=0.005))]


@pytest.mark.parametrize("length", [1.0, 69.09])
def test_a_length_in_degrees_or_miles_is_asked_about(files, length):
    text = geojson(A, B, line(10, 11, length=length))
    assert "--column km=" in str(files.question(text))
    assert links(files.read(text, column=["km="])) == [("A", "B", DEGREE)]


@pytest.mark.parametrize(
    "description",
    [
        "Laid in 2019<br><b>Length:</b> 140 km",
        "<table><tr><td>Owner</td><td>x</td></tr><tr><td>LENGTH_M</td><td>140000</td></tr></table>",
    ],
)
def test_a_length_in_a_kml_description(files, description):
    kml = f"""<kml><Placemark><description><![CDATA[{description}]]></description>
      <LineString><coordinates>5,10 5,11</coordinates></LineString></Placemark></kml>"""
    assert links(files.read(kml)) == [("J1", "J2", 140)]


def placemark(shape, **values):
    data = "".join(
        f'<SimpleData name="{key}">{value}</SimpleData>' for key, value in values.items()
    )
    return f"<Placemark><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"


def test_a_kmz_with_a_file_for_each_layer(files):
    def linking(*hrefs):
        return "".join(f"<NetworkLink><Link><href>{h}</href></Link></NetworkLink>" for h in hrefs)

    point = "<Point><coordinates>5,{}</coordinates></Point>"
    points = placemark(point.format(10), name="A") + placemark(point.format(11), name="B")
    route = placemark("<LineString><coordinates>5,10 5,11</coordinates></LineString>", km=130)
    undrawn = placemark("<LineString><coordinates/></LineString>", src="B", dst="A", km=150)
    entries = {
        "layers/the fibre.kml": f"<kml>{route}{undrawn}{linking('../doc.kml')}</kml>",
        "layers/sites.kml": f"<kml>{points}</kml>",
        "doc.kml": f"<kml>{linking('layers/sites.kml', 'layers/the%20fibre.kml')}</kml>",
    }
    assert links(files.read(zipped(entries))) == [("A", "B", 130), ("B", "A", 150)]
    assert "never fetched" in files.refusal(zipped({"doc.kml": f"<kml>{linking('a.kml')}</kml>"}))


def test_a_kml_file_with_points_of_its_own_is_read_despite_a_link_to_another(files):
    point = placemark("<Point><coordinates>5,10</coordinates></Point>", name="A")
    link = "<NetworkLink><Link><href>a.kml</href></Link></NetworkLink>"
    reading = files.read(f"<kml>{point}{link}</kml>")
    assert reading.holds == "sites"
    assert said(reading, "links to other KML files are not followed")


def test_facts_in_a_description_are_read(files):
    kml = """<kml><Placemark><description>Duct: D7</description>
      <LineString><coordinates>5,10 5,11</coordinates></LineString></Placemark></kml>"""
    assert files.read(kml).network.links[0].ducts == ("D7",)


@pytest.mark.parametrize(
    "empty", [("MultiLineString", []), ("MultiLineString", [[]]), ("Point", [])]
)
def test_a_link_with_an_empty_shape(files, empty):
    text = geojson(A, B, (*empty, {"A end": "B", "Z end": "A", "km": 150}))
    assert links(files.read(text)) == [("B", "A", 150)]


def test_an_object_is_no_end(files):
    assert "is an object" in files.refusal(geojson(line(10, 11, **{"from": {"a": 1}, "to": "B"})))


SITES = {
    "geojson": geojson(A, B),
    "kml": "<kml>"
    "<Placemark><name>A</name><Point><coordinates>5,10</coordinates></Point></Placemark>"
    "<Placemark><name>B</name><Point><coordinates>5,11</coordinates></Point></Placemark></kml>",
    "GDAL's CSV": 'WKT,name\n"POINT (5 10)",A\n"POINT Z (5 11 0)",B\n',
    "PostGIS": 'site;geom\nA;"SRID=4326;POINT(5 10)"\nB;MULTIPOINT ((5 11))\n',
}


@pytest.mark.parametrize("form", SITES)
def test_sites_as_points_beside_links_or_lines(files, form):
    assert links(files.read("from,to\nA,B\n", sites=SITES[form])) == [("A", "B", 166.792)]
    pieces = 'WKT,name\n"LINESTRING (5 10, 5 10.4)",x\n"MULTILINESTRING ((5 11, 5 10.4))",x\n'
    for lines in (geojson(line(10, 10.4), line(11, 10.4)), pieces):
        assert links(files.read(lines, sites=SITES[form])) == [("A", "B", DEGREE)]


# On its central meridian, 9 degrees east, UTM zone 32 has the equator at 0 and a scale of 0.9996.
# A degree of latitude from the equator is 110,574.4 m long on WGS 84.
UTM = "EPSG:32632"
ONE_NORTH = 0.9996 * 110_574.4
POINTS = [shapely.Point(500_000, 0), shapely.Point(500_000, ONE_NORTH)]


def write_layer(path, shapes, crs=UTM, layer=None, **fields):
    raw = pytest.importorskip("pyogrio.raw")
    arrays = [
        np.array(values, object if isinstance(values[0], str) else float)
        for values in fields.values()
    ]
    kind = shapes[0].geom_type
    raw.write(
        path, shapely.to_wkb(shapes), arrays, list(fields), geometry_type=kind, crs=crs, layer=layer
    )
    return path


def assert_one_degree(reading):
    assert links(reading) == [("Köln", "B", pytest.approx(DEGREE, abs=0.002))]
    assert reading.network.links[0].ducts == ("D1",)
    end = reading.network.sites[1]
    assert (end.lat, end.lon) == pytest.approx((1, 9), abs=1e-5)


def test_a_geopackage_with_layers_in_two_projections(files):
    path = files.folder / "plant.gpkg"
    write_layer(
        path, [shapely.Point(9, 0), shapely.Point(9, 1)], "EPSG:4326", "pops", name=["Köln", "B"]
    )
    write_layer(path, [shapely.LineString(POINTS)], layer="fibre", duct=["D1"], loss_db=[np.nan])
    write_layer(path, [shapely.LineString([(0, 0), (0, 5e4)])], layer="roads", duct=["-"])
    data = path.read_bytes()
    assert_one_degree(files.read(data, layer="pops, Fibre"))
    assert 'layer "roads", feature 1' in str(files.question(data))
    assert "there are pops, fibre, roads" in files.refusal(data, layer="ducts")
    assert "damaged GeoPackage" in files.refusal(data[:5000])


def test_a_geopackage_with_one_layer_ignores_the_layer_chosen_for_another_file(files):
    points = [shapely.Point(9, 0), shapely.Point(9, 1)]
    path = write_layer(files.folder / "a.gpkg", points, "EPSG:4326", "pops", name=["A", "B"])
    assert len(files.read(path.read_bytes(), layer="fibre").network.sites) == 2


def test_a_geopackage_that_a_gis_has_open(files):
    path = files.folder / "plant.gpkg"
    write_layer(path, [shapely.LineString(POINTS)], layer="fibre", km=[120])
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        for (trigger,) in gis.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            gis.execute(f'DROP TRIGGER "{trigger}"')  # They need GDAL's functions.
        gis.executescript("PRAGMA journal_mode = WAL; UPDATE fibre SET km = 130")
        assert [link.km for link in read_file(path).network.links] == [130]


def test_layers_tell_trenches_from_cables_and_manholes_from_sites(files):
    path, middle = files.folder / "plant.gpkg", shapely.Point(500_000, ONE_NORTH / 2)
    detour = shapely.LineString([POINTS[0], (520_000, 9_000), POINTS[1]])
    write_layer(path, [middle], layer="Handholes", name=["Köln"])
    write_layer(path, POINTS, layer="locations", name=["Köln", "B"])
    write_layer(path, [shapely.LineString(POINTS), detour], layer="Ducts", name=["x", "y"])
    write_layer(path, [shapely.LineString(POINTS)], layer="Cables", duct=["D1"])
    assert_one_degree(read_file(path))


def folder(name, *features):
    return f"<Folder><name>{name}</name>{placemarks(*features)}</Folder>"


@pytest.mark.parametrize(
    "absent",
    [
        folder("Routes", line(11, 12, name="Spur (proposed)")),
        folder("Planned", line(11, 12)),
        f"<Folder><name>Microwave</name>{folder('North', line(11, 12))}</Folder>",
        placemarks(line(11, 12)).replace(
            "<Line", "<description>Status: retired</description><Line"
        ),
    ],
)
def test_only_fibre_that_exists_is_a_link(files, absent):
    there = placemarks(A, B, C, line(10, 11))
    kml = f"<kml><Document><name>Plan</name>{there}{absent}</Document></kml>"
    assert links(files.read(kml)) == [("A", "B", DEGREE)]
    assert len(files.read(kml, unbuilt="take").network.links) == 1 + ("Microwave" not in absent)


def test_a_map_of_nothing_but_planned_routes(files):
    text = geojson(A, B, line(10, 11)).replace("{", '{"name": "proposed_routes",', 1)
    assert "--unbuilt take" in files.refusal(text)


def test_a_site_that_only_a_planned_line_names_is_left_out(files):
    text = geojson(A, B, C, line(10, 11), line(11, 12, src="B", dst="C", status="planned"))
    assert len(files.read(text).network.sites) == 2


SHORT = [[[5.00001, 10.00001], [5.00001, 11.00001]]] * 31
MANY_LINES = {
    "features": geojson(*(("LineString", part, {}) for part in SHORT)),
    "one multi-line": geojson(("MultiLineString", SHORT, {})),
    "kml": f"<kml>{placemarks(*(('LineString', part, {}) for part in SHORT))}</kml>",
    "wkt": f'wkt\n"{shapely.MultiLineString(SHORT).wkt}"',
}


@pytest.mark.parametrize("form", [*MANY_LINES, "kmz", "geopackage"])
def test_too_many_lines_are_refused_before_they_are_parsed(files, monkeypatch, form):
    if form == "geopackage":
        content = write_layer(
            files.folder / "a.gpkg", [shapely.MultiLineString(SHORT)]
        ).read_bytes()
    else:  # Cut short, they could not be parsed.
        content = MANY_LINES.get(form, MANY_LINES["kml"])[:-1]
    monkeypatch.setattr(limits, "PIECES", 30)
    content = zipped({"doc.kml": content}) if form == "kmz" else content
    assert "more than 30 lines" in files.refusal(content)


def test_shapefiles_beside_each_other_or_in_a_zip(files):
    sites = write_layer(files.folder / "pops.shp", POINTS, name=["Köln", "B"])
    lines = write_layer(files.folder / "fibre.shp", [shapely.LineString(POINTS)], duct=["D1"])
    assert_one_degree(read_file(lines, ReadOptions(sites=sites)))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part in sorted(files.folder.iterdir()):
            archive.write(part, f"plant/{part.name}")
    assert_one_degree(files.read(packed.getvalue()))
    assert "lacks its .shx and .dbf" in files.refusal(lines.read_bytes())
    lines.with_suffix(".prj").unlink()
    assert "not degrees" in files.refusal(lines.read_bytes(), name="fibre.shp")


def test_geojson_that_names_its_projection(files):
    pytest.importorskip("pyproj")
    at = [[500_000, 0], [500_000, ONE_NORTH]]
    features = [("Point", p, {"name": name}) for p, name in zip(at, ("Köln", "B"), strict=True)]
    document = json.loads(geojson(*features, ("LineString", at, {"duct": "D1"})))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert_one_degree(files.read(json.dumps(document | {"crs": crs})))


def test_without_the_extra_the_message_names_it(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    header = b"SQLite format 3\0".ljust(68, b"\0") + b"GPKG"
    assert "is a GeoPackage, which needs the optional gis packages" in files.refusal(header)


@needs_shared
@pytest.mark.parametrize(
    ("file", "sites", "lengths"),
    [
        ("gdal.kmz", None, [90.5, 120.25, 150]),
        ("gdal-empty.geojson", None, [90.5, 120.25, 150]),
        ("gis-links.csv", "gis-sites.geojson", [64.327, 81.338]),
    ],
)
def test_reference_faults(file, sites, lengths):
    faults = SHARED / "faults"
    plant = read_file(faults / file, ReadOptions(sites=sites and faults / sites)).network
    assert ([link.km for link in plant.links], len(plant.sites)) == (lengths, 3)
    assert all(site.lat for site in plant.sites)
