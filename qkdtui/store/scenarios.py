"""Scenarios as rows, and the fingerprint that tells whether a result is stale."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.settings import RELEASE_1, Settings
from qkdtui.domain.text import name_key
from qkdtui.store import codec, plants
from qkdtui.store.edits import Edit, columns
from qkdtui.store.project import Db


@dataclass(frozen=True)
class StoredScenario:
    id: int
    name: str
    network: int
    matrix: int | None = None
    settings: Settings = field(default_factory=Settings)
    overrides: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    """By link id: the attributes of `Link` that differ in this scenario."""
    existing: int | None = None
    """The run whose design is already paid for."""
    note: str = ""
    parent: int | None = None
    """The scenario that it was copied from, which may since have been deleted."""


def _select(db: Db, condition: str = "1", *parameters: Any) -> list[StoredScenario]:
    query = f"SELECT {columns('scenarios')} FROM scenarios WHERE {condition} ORDER BY id"
    with codec.decoding():
        return [
            StoredScenario(
                number,
                name,
                network,
                matrix,
                codec.settings(json.loads(settings)),
                codec.overrides(json.loads(overrides)),
                *rest,
            )
            for number, name, network, matrix, settings, overrides, *rest in db.execute(
                query, parameters
            )
        ]


def every(db: Db) -> list[StoredScenario]:
    return _select(db)


def names(db: Db, besides: int | None = None) -> list[str]:
    rows = db.execute("SELECT name FROM scenarios WHERE id IS NOT ?", (besides,))
    return [name for (name,) in rows]


def on_network(db: Db, network: int) -> list[StoredScenario]:
    return _select(db, "network = ?", network)


def find(db: Db, scenario: int | None) -> StoredScenario | None:
    return next(iter(_select(db, "id = ?", scenario)), None)


def one(db: Db, scenario: int) -> StoredScenario:
    found = find(db, scenario)
    if found is None:
        raise plants.gone("scenario")
    return found


def put(edit: Edit, scenario: StoredScenario) -> None:
    row = (
        scenario.id,
        scenario.name,
        scenario.network,
        scenario.matrix,
        codec.to_text(scenario.settings.as_values(RELEASE_1)),
        _overrides_text(scenario),
        scenario.existing,
        scenario.note,
        scenario.parent,
    )
    edit.put("scenarios", [row])


def _overrides_text(scenario: StoredScenario) -> str:
    by_link = sorted(scenario.overrides.items())
    return codec.to_text({link: dict(sorted(values.items())) for link, values in by_link})


def devices_of(scenario: StoredScenario, devices: Iterable[Device]) -> tuple[Device, ...]:
    named = {name_key(name) for name in scenario.settings.device}
    return tuple(device for device in devices if name_key(device.name) in named)


def fingerprints(db: Db, scenarios: Iterable[StoredScenario]) -> dict[int, str]:
    """Returns a hash of each scenario's inputs, apart from the settings of the search.

    It is built from digests that edits keep, so its cost does not grow with the network.
    """
    digests = dict(db.execute("SELECT id, digest FROM networks"))
    digests |= dict(db.execute("SELECT id, digest FROM matrices"))
    devices = plants.devices(db).values()
    return {
        scenario.id: codec.identity(
            [
                digests.get(scenario.network),
                digests.get(scenario.matrix),
                scenario.settings.without_search(),
                _overrides_text(scenario),
                devices_of(scenario, devices),
                scenario.existing,
            ]
        )
        for scenario in scenarios
    }


def marks(db: Db) -> dict[int, bool]:
    """Returns the marked scenarios, each with whether it is the baseline."""
    rows = db.execute("SELECT scenario, baseline FROM marks")
    return {scenario: bool(baseline) for scenario, baseline in rows}


def set_mark(db: Db, scenario: int, marked: bool) -> None:
    """Marks a scenario for comparison, or unmarks it. An unmarked one is no baseline."""
    if marked:
        db.execute("INSERT OR IGNORE INTO marks VALUES (?, 0)", (scenario,))
    else:
        db.execute("DELETE FROM marks WHERE scenario = ?", (scenario,))


def set_baseline(db: Db, scenario: int | None) -> None:
    if scenario is not None:
        set_mark(db, scenario, True)
    db.execute("UPDATE marks SET baseline = scenario IS ?", (scenario,))
