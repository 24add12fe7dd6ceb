"""Stores an import as one step of undo, and says what that changes. A dry run stores nothing."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.read.reading import Reading
from qkdtui.reports.plant import totals
from qkdtui.services.edit import catalogue
from qkdtui.services.edit.naming import valid_name
from qkdtui.services.edit.networks import change_network
from qkdtui.services.importing import effects
from qkdtui.services.importing.changes import Change, demand_changes, is_turned, network_changes
from qkdtui.services.importing.merge_demands import MergedDemands, merge_demands, mixed_units
from qkdtui.services.importing.merge_network import DIRECTED, merge_network
from qkdtui.services.importing.merge_rows import Prefer
from qkdtui.services.importing.reading import Import
from qkdtui.services.projects.contents import contents
from qkdtui.store import imports, plants, scenarios
from qkdtui.store.edits import Edit, editing, rehearsing
from qkdtui.store.imports import LastImport
from qkdtui.store.project import Project
from qkdtui.store.scenarios import StoredScenario

SIDES = ("file", "edits")
"""What `--prefer` may say wins a conflict."""


@dataclass(frozen=True)
class Target:
    """Where an import goes. A file of devices needs none."""

    name: str = ""
    """The name for a new network or matrix."""
    network: int | None = None
    """The network to replace, or the one that new demands belong to."""
    matrix: int | None = None
    """The matrix to replace."""


class StoredImport(NamedTuple):
    id: int | None
    """The id of the network or the matrix."""
    changes: list[Change]


def store_import(
    project: Project,
    imported: Import,
    target: Target,
    *,
    discard_edits: bool = False,
    dry_run: bool = False,
    seen: int | None = None,
    prefer: str | None = None,
) -> StoredImport:
    """Stores an import. With `discard_edits`, what it replaces becomes just what it holds.

    A value that both the file and a hand edit have changed raises a `Question`, unless `prefer`
    settles it. A dry run only lists it.
    """
    if prefer not in (None, *SIDES):
        raise InputError(f'"{prefer}" is not one of {", ".join(SIDES)}', place="--prefer")
    current = {s.id for s in contents(project).scenarios if s.run and not s.stale}
    transaction: AbstractContextManager[Edit] = (
        rehearsing(project) if dry_run else editing(project, seen)
    )
    with transaction as edit:
        writer = _ImportWriter(edit, imported.source, discard_edits, cast(Prefer, prefer))
        before = _scenarios(edit)
        number = writer.write(imported, target)
        if not dry_run and (question := conflict_question(writer.changes)):
            raise question
        after = _scenarios(edit)
    changes = writer.changes
    for (old, then), (new, now) in zip(before, after, strict=True):
        if new.id in current and ((old, then) != (new, now) or new.matrix in writer.matrices):
            changes.append(Change("affected", "scenario", new.name, "its result turns stale"))
        if then.network != now.network:
            changes += effects.scenario_changes(then.network, now.network, old, new)
            changes += effects.installed_changes(project, old, new, then, now)
    return StoredImport(number, changes)


def conflict_question(changes: Iterable[Change]) -> Question | None:
    texts = [f'{c.kind} "{c.name}": {c.detail}' for c in changes if c.change == "conflict"]
    if not texts:
        return None
    more = f", and {counted(len(texts) - 1, 'more conflict')}" if texts[1:] else ""
    return Question(f"{texts[0]}{more}. Which is right?", flag="--prefer", choices=SIDES)


def _scenarios(edit: Edit) -> list[tuple[StoredScenario, Scenario]]:
    """Every scenario's row, and the scenario without its demands and its existing design."""
    rows, devices = scenarios.every(edit.db), plants.devices(edit.db).values()
    networks = {
        number: plants.load_network(edit.db, number) for number in {r.network for r in rows}
    }
    return [
        (
            r,
            Scenario(
                networks[r.network], None, r.settings, r.overrides, scenarios.devices_of(r, devices)
            ),
        )
        for r in rows
    ]


class _ImportWriter:
    def __init__(self, edit: Edit, source: LastImport, discard_edits: bool, prefer: Prefer) -> None:
        self._edit, self._db, self._source = edit, edit.db, source
        self._discard_edits, self._prefer = discard_edits, prefer
        self.changes: list[Change] = []
        self.matrices: set[int] = set()
        """The ids of the matrices whose demands it has changed."""

    def write(self, imported: Import, target: Target) -> int | None:
        self.changes += self._put_devices(imported.devices)
        if imported.holds == "devices":
            self._edit.label = f"import {counted(len(imported.devices), 'device')}"
            return None
        if imported.holds == "network":
            return self._put_network(imported, target)
        assert target.network is not None
        if imported.holds == "customers":
            return self._add_customers(target.network, imported)
        name = plants.matrix_entry(self._db, target.matrix).name if target.matrix else target.name
        self._edit.label = f'{"replace" if target.matrix else "add"} demands "{name}"'
        network = plants.load_network(self._db, target.network)
        if not {end for d in _demands(imported).demands for end in d[:2]} <= network.site.keys():
            raise plants.gone("site")
        return self._put_matrix(target.network, network, target.matrix, name, imported)

    def _put_devices(self, devices: tuple[Device, ...]) -> Iterator[Change]:
        own = {name_key(device.name): device for device in plants.devices(self._db).values()}
        catalogue.put_devices(self._edit, devices)
        for device in devices:
            if own.get(name_key(device.name)) != device:
                yield Change(
                    "changed" if name_key(device.name) in own else "added", "device", device.name
                )

    def _put_network(self, imported: Import, target: Target) -> int:
        if target.network is None:
            number, network = self._add_network(imported.network, target.name), imported.network
            site_ids = {site: site for site in network.site}
        else:
            number = target.network
            network, site_ids = self._replace_network(number, imported)
        present = {name_key(entry.name): entry.id for entry in plants.matrices_of(self._db, number)}
        for name, reading in imported.matrices.items():
            matrix = _demands(reading)
            demands = (
                d._replace(source=site_ids[d.source], target=site_ids[d.target])
                for d in matrix.demands
            )
            # A site that was deleted by hand stays deleted, with its demands.
            kept = tuple(
                d for d in demands if d.source in network.site and d.target in network.site
            )
            reading = replace(reading, demands=replace(matrix, demands=kept))
            self._put_matrix(number, network, present.get(name_key(name)), name, reading)
        return number

    def _add_customers(self, number: int, imported: Import) -> int:
        """They count as added by hand, so a later import of the plant keeps them."""
        edit, read = self._edit, imported.network
        before = plants.load_network(self._db, number)
        ids = {site.id: edit.new_id() for site in read.sites if site.id in imported.customers}
        sites = [replace(read.site[old], id=new) for old, new in ids.items()]
        links = [replace(k, id=edit.new_id(), a=ids[k.a]) for k in read.links if k.a in ids]
        if any(link.b not in before.site for link in links):
            raise plants.gone("site")
        for site in sites:
            if before.has_site(site.name):
                raise InputError(f'the network now has a site "{site.name}"; import it again')
        edit.label = f"add {counted(len(sites), 'site')} of customers"
        after = replace(before, sites=(*before.sites, *sites), links=(*before.links, *links))
        change_network(edit, number, before, after)
        self.changes += network_changes(before, after)
        return number

    def _add_network(self, network: Network, name: str) -> int:
        name = valid_name("network", name, (n.name for n in plants.networks(self._db).values()))
        self._edit.label, number = f'add network "{name}"', self._edit.new_id()
        plants.put_network(self._edit, number, name, network)
        imports.put(self._edit, number, self._source, network)
        self.changes.append(Change("added", "network", name, totals(network, None)))
        return number

    def _replace_network(self, number: int, imported: Import) -> tuple[Network, dict[int, int]]:
        edit, db = self._edit, self._db
        edit.label = f'replace network "{plants.network_entry(db, number).name}"'
        before, users = plants.load_network(db, number), scenarios.on_network(db, number)
        overrides = [override for scenario in users for override in scenario.overrides.items()]
        merged = merge_network(
            before,
            _without_customers(imports.network_as_imported(db, number), imported),
            imported.network,
            imported.columns,
            edit.new_id,
            {link for link, values in overrides if any(map(values.get, DIRECTED))},
            self._discard_edits,
            self._prefer,
        )
        after = _in_one_unit(
            before, merged.network, merged.imported, any(v.get("chain_rate") for _, v in overrides)
        )
        for entry in (
            plants.matrices_of(db, number) if before.site.keys() - after.site.keys() else ()
        ):
            matrix = plants.load_matrix(db, entry.id)
            self.changes += effects.lost_demands(before, after, entry.name, matrix)
        turned = {k.id for k in after.links if is_turned(before.link.get(k.id, k), k)}
        for scenario in users:
            scenarios.put(edit, _without_directions(scenario, turned))
        change_network(edit, number, before, after)
        imports.put(edit, number, self._source, merged.imported)
        self.changes += (*network_changes(before, after), *merged.changes)
        self.changes += effects.own_chain_changes(before, after)
        return after, merged.site_ids

    def _put_matrix(
        self, owner: int, network: Network, number: int | None, name: str, reading: Reading
    ) -> int:
        edit, db, new = self._edit, self._db, _demands(reading)
        merged = MergedDemands(new, new, [])
        if number is None:
            name = valid_name(
                "demand matrix", name, (m.name for m in plants.matrices_of(db, owner))
            )
            number = edit.new_id()
            self.changes.append(Change("added", "demand list", name, totals(None, new)))
        else:
            name, before = plants.matrix_entry(db, number).name, plants.load_matrix(db, number)
            if not self._discard_edits:
                was, headed = (
                    imports.matrix_as_imported(db, number),
                    reading.columns.get("demands", ()),
                )
                merged = merge_demands(network, before, was, new, headed, self._prefer)
            if changes := list(demand_changes(network, name, before, merged.matrix)):
                self.matrices.add(number)
            self.changes += (*changes, *merged.changes)
        plants.put_matrix(edit, number, owner, name, merged.matrix)
        imports.put(edit, number, self._source, merged.imported)
        return number


def _demands(reading: Reading) -> DemandMatrix:
    return reading.demands or DemandMatrix()


def _without_customers(last: Network | None, imported: Import) -> Network | None:
    """A file that lists no customers says nothing of them, so they stay as if added by hand."""
    new = imported.network
    if last is None or any(site.relay_for for site in new.sites):
        return last
    own = {site.id for site in last.sites if site.relay_for and not new.has_site(site.name)}
    sites = tuple(site for site in last.sites if site.id not in own)
    links = tuple(link for link in last.links if own.isdisjoint((link.a, link.b)))
    return replace(last, sites=sites, links=links)


def _in_one_unit(before: Network, after: Network, imported: Network, overridden: bool) -> Network:
    """`after` in the unit of any typed chain rates. Refuses a file whose own are in another."""
    typed = overridden or any(
        link.chain_rate
        and link.chain_rate != getattr(imported.link.get(link.id), "chain_rate", None)
        for link in after.links
    )
    if not typed or before.rate_unit == after.rate_unit:
        return after
    if any(link.chain_rate for link in imported.links):
        raise mixed_units("chain rates", before.rate_unit, after.rate_unit)
    return replace(after, rate_unit=before.rate_unit)


def _without_directions(scenario: StoredScenario, turned: set[int]) -> StoredScenario:
    """A scenario without the overrides that would mean the opposite on `turned` links."""
    overrides = {
        link: {k: v for k, v in values.items() if not (link in turned and k in DIRECTED and v)}
        for link, values in scenario.overrides.items()
    }
    return replace(
        scenario, overrides={link: values for link, values in overrides.items() if values}
    )
