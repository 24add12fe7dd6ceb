"""What the last import tells the next: how its file was read, and what its figures were like."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

from qkdtui.domain.errors import Question
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.text import name_key
from qkdtui.formats.read.folder import network_file
from qkdtui.formats.read.reading import READ_OPTIONS, Reading, ReadOptions
from qkdtui.store import imports, plants
from qkdtui.store.imports import LastImport
from qkdtui.store.project import Project

MAIN_DEMANDS = "demands"
"""The name of the matrix that comes with a network."""

_OTHER_UNIT = {"length_unit": 1.5, "rate_unit": 7}
"""A change by this factor may be one of unit: a mile is 1.6 km, and a day is 24 hours."""
_UNMATCHED = 10
"""Figures of other sites must differ by so much more, since they say less."""

_Figures = Mapping[tuple[str, ...], float]


class Earlier(NamedTuple):
    """The network or the matrix that an import may replace."""

    last: LastImport
    network: Network
    demands: DemandMatrix | None
    demands_file: str
    """The name of the file whose import last brought those demands, if any did."""

    def may_take(self, demands: Path) -> bool:
        """Whether a file that merely lies beside the links may replace the stored demands."""
        return self.demands is None or self.demands_file in (demands.name, self.last.file or None)


def last_imports(project: Project) -> dict[int, LastImport]:
    """The last import of each network and matrix, by its id."""
    with project.reading() as db:
        return imports.last_imports(db)


def earlier_import(project: Project, number: int) -> Earlier:
    """Loads the network or the matrix with this id, as it is stored."""
    with project.reading() as db:
        known, none = imports.last_imports(db), LastImport("", {})
        matrix = plants.matrices(db).get(number)
        network = matrix.network if matrix else number
        own = (m for m in plants.matrices_of(db, network) if name_key(m.name) == MAIN_DEMANDS)
        matrix = matrix or next(own, None)
        demands = plants.load_matrix(db, matrix.id) if matrix else None
        file = known.get(matrix.id if matrix else 0, none).file
        return Earlier(known.get(number, none), plants.load_network(db, network), demands, file)


def to_remember(file: Path, options: ReadOptions) -> LastImport:
    """What concerns other files is left out, since it would be out of date by the next import."""
    own = {key: o for key, o in READ_OPTIONS.items() if o.kind not in ("file", "switch")}
    texts = {key: option.show(getattr(options, key)) for key, option in own.items()}
    return LastImport(file.name, {key: text for key, text in texts.items() if text})


def remembered_options(last: LastImport | None, path: Path) -> ReadOptions:
    """The last import's options, less any typed lengths, if `path` has the suffix of its file."""
    file = network_file(path) if last and path.is_dir() else path
    if last is None or Path(last.file).suffix.lower() != file.suffix.lower():
        return ReadOptions()
    usable = [key for key, option in READ_OPTIONS.items() if option.kind != "file"]
    values = {key: last.options[key] for key in usable if key in last.options and key != "link_km"}
    return replace(ReadOptions().changed(values), implied=frozenset(values))


def require_same_units(reading: Reading, options: ReadOptions, earlier: Earlier) -> None:
    """Asks for the unit of bare figures if they are out of all proportion to the stored ones."""
    for key in reading.unitless:
        unit = getattr(options, key)
        if unit is not None and key not in options.implied:
            continue
        if key == "length_unit" and reading.holds == "network":
            noun, then, now = "lengths", _lengths(earlier.network), _lengths(reading.network)
        elif key == "rate_unit" and unit is not None:
            then = _rates(earlier.network, earlier.demands)
            noun, now = "rates", _rates(reading.network, reading.demands)
        else:
            continue
        ratios, limit = [now[ends] / then[ends] for ends in then.keys() & now], _OTHER_UNIT[key]
        if then and now and len(ratios) < (1 if unit else 2):
            ratios, limit = [median(now.values()) / median(then.values())], limit * _UNMATCHED
        if ratios and not 1 / limit < median(ratios) < limit:
            option = READ_OPTIONS[key]
            read_as = f"{unit}, as last time," if unit else "km"
            raise Question(
                f"the {noun} state no unit, and in {read_as} they are {median(ratios):.3g} times"
                " those that are stored. What are they in?",
                flag=option.flag,
                choices=option.choices,
            )


def _lengths(network: Network) -> _Figures:
    """The longest stated length between each two sites."""
    site = network.site
    stated = sorted(
        (k for k in network.links if k.km and not k.km_estimated), key=lambda k: k.km or 0
    )
    return {
        tuple(sorted(name_key(site[end].name) for end in (k.a, k.b))): k.km or 0 for k in stated
    }


def _rates(network: Network, matrix: DemandMatrix | None) -> _Figures:
    keys = {site.id: name_key(site.name) for site in network.sites}
    return {(keys[d.source], keys[d.target]): d.rate for d in matrix.demands} if matrix else {}
