"""Lines that name no ends are joined by where they lie. Positions are km east and north."""

from itertools import pairwise

import pytest

from qkdtui.domain.errors import Question
from qkdtui.formats.read.reading import ReadOptions, read_file
from tests.formats.reading.drawn import Plant, geojson, line, mismatches, site
from tests.formats.reading.samples import links, said
from tests.support import SHARED, needs_shared

A, B, C, D = site("A", 0, 0), site("B", 40, 0), site("C", 10, 30), site("D", 10, -20)
MAIN = line((0, 0), (40, 0))


def plant(reading):
    """Each link as "A-B 40", to 100 m, whichever way and wherever the file has it."""
    return sorted(f"{min(a, b)}-{max(a, b)} {round(km, 1):g}" for a, b, km in links(reading))


TEE = ["A-J1 10", "B-J1 30", "C-J1 30"]
CROSS = [*TEE, "D-J1 20"]
CASES = {
    "a tee between two vertices": ([C, MAIN, line((10, 30), (10, 0))], TEE),
    "a tee that falls short": ([C, MAIN, line((10, 30), (10, 0.3))], TEE),
    "a tee that overshoots": ([C, MAIN, line((10, -0.3), (10, 30))], TEE),
    "three ends": ([C, *(line((10, 0), end) for end in ((0, 0), (40, 0), (10, 30)))], TEE),
    "four ends": (
        [C, D, *(line((10, 0), e) for e in ((0, 0), (10, 30), (40, 0), (10, -20)))],
        CROSS,
    ),
    "two tees at one place": (
        [C, D, MAIN, line((10, 30), (10, 0)), line((10, -20), (10, 0))],
        CROSS,
    ),
    "lines that only cross": (
        [C, D, MAIN, line((10, 30), (10, 0), (10, -20))],
        ["A-B 40", "C-D 50"],
    ),
    "a spur from a site that is passed": (
        [C, site("H", 10, 0.2), MAIN, line((10, 0.2), (10, 30))],
        ["A-H 10", "B-H 30", "C-H 29.8"],
    ),
    "an express line beside local ones": (
        [site("H", 10, 0), MAIN, line((0, 0), (10, 0)), line((10, 0), (40, 0))],
        ["A-B 40", "A-H 10", "B-H 30"],
    ),
    "a ring": (
        [line((20, 15), (40, 0), (0, 0), (20, 15))],
        ["A-B 40", "A-B 50"],
    ),
    "long overruns": ([line((0, 0), (21.5, 0)), line((40, 0), (20, 0))], ["A-B 40"]),
    "an overrun round a corner": (
        [line((0, 0), (20.16, 15.12)), line((19.84, 15.12), (40, 0))],
        ["A-B 50"],
    ),
    "an overrun past a site": ([line((-0.3, 0), (41.2, 0))], ["A-B 40"]),
    "a gap": ([line((0, 0), (20, 0)), line((20.4, 0), (40, 0))], ["A-B 40"]),
    "a piece drawn twice": (
        [
            line((0, 0), (9, 0)),
            line((9, 0), (15, 0)),
            line((15, 0), (9, 0)),
            line((15, 0), (40, 0)),
        ],
        ["A-B 40"],
    ),
    "a piece within another": ([MAIN, line((9, 0.01), (15, 0.02))], ["A-B 40"]),
    "two points at one place": (
        [
            site("C rack 2", 10.1, 30),
            C,
            line((0, 0), (0, 30), (10, 30)),
            line((10.1, 30), (40, 30), (40, 0)),
        ],
        ["A-C 40", "B-C 59.9"],
    ),
    "two near sites with a line between them": (
        [site("E", 40.3, 0), MAIN, line((40, 0), (40.3, 0))],
        ["A-B 40", "B-E 0.3"],
    ),
    "a spur from a line that names its ends": (
        [C, line((0, 0), (40, 0), **{"from": "A", "to": "B"}), line((10, 30), (10, 0))],
        TEE,
    ),
    "pieces that all name the route's ends": (
        [line(*ends, src="A", dst="B") for ends in (((0, 0), (9, 0)), ((40, 0), (9, 0)))],
        ["A-B 40"],
    ),
    "a stated length is shared": (
        [C, line((0, 0), (40, 0), km=48), line((10, 30), (10, 0), km=33)],
        ["A-J1 12", "B-J1 36", "C-J1 33"],
    ),
    "stated lengths add up": (
        [line((0, 0), (20, 0), km=24), line((20, 0), (40, 0), km=24)],
        ["A-B 48"],
    ),
    "a length copied to each piece": (
        [line((0, 0), (9, 0), km=48), line((9, 0), (40, 0), km=48)],
        ["A-B 48"],
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("order", [1, -1])
def test_the_network_that_a_drawing_means(files, case, order):
    features, expected = CASES[case]
    reading = files.read(geojson(*[A, B, *features][::order]))
    assert plant(reading) == sorted(expected)
    assert {
        site for link in reading.network.links for site in (link.a, link.b)
    } == reading.network.site.keys()


@pytest.mark.parametrize("case", ["a tee between two vertices", "long overruns", "four ends"])
def test_a_wide_snap_makes_no_false_link(files, case):
    features, expected = CASES[case]
    assert plant(files.read(geojson(A, B, *features), snap_km=35)) == sorted(expected)


def test_what_the_pieces_state_goes_to_their_links(files):
    pieces = [
        line((0, 0), (20, 0), duct="D1", loss_db=4, status="live"),
        line((20, 0), (40, 0), duct="D2", loss_db=6, status="planned"),
        line((10, 0), (10, 30)),
    ]
    reading = files.read(geojson(A, B, C, *pieces))
    found = [
        (link.ducts, link.loss_db and round(link.loss_db, 3)) for link in reading.network.links
    ]
    assert found == [(("D1",), 2), (("D1", "D2"), 8), ((), None)]
    assert said(reading, "J1-B (planned)")


def test_a_snap_is_offered_where_it_closes_every_gap(files):
    text = geojson(
        A, B, C, line((0, 0), (20, 0)), line((21.25, 0), (40, 0)), line((10, 30), (10, 0.8))
    )
    question = files.question(text)
    assert (question.flag, question.choices) == ("--snap-km", ("1.3",))
    assert plant(files.read(text, snap_km=1.3)) == TEE


def test_open_ends_get_one_question_and_no_false_remedy(files):
    # The first runs along beside B at 2 km, and the second leads nowhere.
    text = geojson(A, B, MAIN, line((0, 0), (0, 2), (30, 2)), line((40, 0), (49, 0)))
    question = files.question(text)
    assert (question.flag, question.choices) == ("--open-ends", ("sites", "drop"))
    assert plant(files.read(text, open_ends="sites")) == ["A-B 40", "A-J1 32", "B-J2 9"]
    assert plant(files.read(text, open_ends="drop")) == ["A-B 40"]


def test_routes_along_one_trench_are_offered_as_a_duct(files):
    ways = [line((0, 0.02), (10, 0.02), (10, y)) for y in (30, -20)]
    text = geojson(A, B, C, D, MAIN, *ways, line((40, 0), (10, 30)))
    reading = files.read(text)
    assert said(reading, "--trenches ducts): A-B and A-C (10 km)")
    assert not any(link.ducts for link in reading.network.links)
    made = files.read(text, trenches="ducts").network.links
    assert [link.ducts for link in made] == [("trench 1",)] * 3 + [()]
    assert not said(files.read(text, trenches="ignore"), "trench")


def test_two_routes_cut_at_the_same_manholes_of_a_trench_do_not_meet(files):
    def pieces(name, *stops):
        return [line(p, q, name=name) for p, q in pairwise(stops)]

    first = pieces("main", (0, 0), (10, 0), (15, 0), (20, 0), (40, 0))
    second = pieces("north", (10, 30), (10, 0), (15, 0), (20, 0), (20, -20))
    reading = files.read(geojson(A, B, C, site("E", 20, -20), *first, *second))
    assert plant(reading) == ["A-B 40", "C-E 60"]
    assert said(reading, "main and north (10 km)")


# In 86 a piece ends just past a site. In 182 two sites are joined round both sides of a block.
@pytest.mark.parametrize("seed", [*range(24), 86, 182])
def test_a_known_network_comes_back_from_its_pieces(files, seed):
    piece_km = (0.3, 1, 4, 12)[seed % 4]
    where = ((50, 10), (-17, 179.9), (69, 19))[seed % 3]
    known = Plant(seed, 4, 12, *where)
    pieces = known.pieces(
        piece_km, jitter_km=min(piece_km / 30, 0.03), overrun_km=min(piece_km / 10, 0.1)
    )
    assert mismatches(known, files.read(geojson(*known.points(), *pieces)).network) == []


FAULTS = SHARED / "faults"


@needs_shared
@pytest.mark.parametrize(
    ("file", "sites", "lengths"),
    [
        ("spur-from-passed-site.kml", 4, [21.553, 21.553, 31.175]),
        ("two-points-one-place.kml", 3, [43.106, 43.035]),
        ("short-pieces.kml", 2, [3.07]),
        ("tee-junction.kml", 4, [21.553, 21.553, 31.135]),
        ("overrun-pieces.kml", 2, [44.942]),
    ],
)
def test_reference_faults(file, sites, lengths):
    found = read_file(FAULTS / file).network
    assert len(found.sites) == sites
    assert [link.km for link in found.links] == pytest.approx(lengths, abs=0.004)


@needs_shared
def test_reference_open_ends():
    with pytest.raises(Question) as asked:
        read_file(FAULTS / "open-ends.kml")
    options = ReadOptions().answered(asked.value.flag, asked.value.choices[0])
    found = read_file(FAULTS / "open-ends.kml", options).network
    assert [link.km for link in found.links] == [43.106, 41.407, 14.465, 42.938]
    assert len(found.sites) == 5
