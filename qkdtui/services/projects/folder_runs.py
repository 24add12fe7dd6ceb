"""The runs of a project folder. Each is an exported design, which `qkdtui check` accepts."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from qkdtui.domain.design import Chains, Design, Route, Unserved
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop, hop_id
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Demand, Link, Network, Site
from qkdtui.domain.resolve import resolve
from qkdtui.domain.text import name_key
from qkdtui.formats.project_folder import FolderRun, ProjectFolder, at, inside
from qkdtui.runs import stored
from qkdtui.services.edit.naming import named
from qkdtui.services.projects.contents import fingerprinted, load_network
from qkdtui.services.projects.verification import same_problem
from qkdtui.store import built, plants, runs, scenarios, upkeep
from qkdtui.store.edits import editing
from qkdtui.store.project import Project
from qkdtui.store.scenarios import StoredScenario

_Ends = TypeVar("_Ends", Demand, Route, Unserved)


def folder_of(run: int) -> str:
    return f"runs/{run}"


def export_run(
    project: Project, run: int, scenario: str | None
) -> tuple[FolderRun, dict[str, str]]:
    """A run's entry in the manifest, and its files by their path."""
    from qkdtui.services.results.designs import design_files

    entry, inputs, result = stored.load(project, run)
    with project.reading() as db:
        known = entry.network in plants.networks(db)
        now = plants.load_network(db, entry.network or 0) if known else Network()
    then, folder = inputs.network, folder_of(run)
    listed = FolderRun(
        folder, scenario, _renamed(then.site, now.site), _renamed(then.link, now.link)
    )
    return listed, {f"{folder}/{name}": text for name, text in design_files(inputs, result).items()}


def _renamed(then: Mapping[int, Site | Link], now: Mapping[int, Site | Link]) -> dict[str, str]:
    return {old.name: now[n].name for n, old in then.items() if now.get(n, old).name != old.name}


def import_runs(project: Project, folder: Path, read: ProjectFolder) -> None:
    """Adds a folder's runs to the project that has its networks and scenarios.

    It also sets what is built on each network, and what each scenario builds on.
    """
    with project.reading() as db:
        rows, networks = scenarios.every(db), plants.networks(db).values()
    builders = [(r, s.existing) for r, s in zip(rows, read.scenarios, strict=True) if s.existing]
    standing = {named("network", n.name, networks).id: n.built for n in read.networks if n.built}
    homes = {design: row.network for row, design in reversed(builders)}
    homes |= {design: network for network, design in standing.items()}
    entries = {design: FolderRun(design) for design in homes} | {r.folder: r for r in read.runs}
    added: dict[str, int] = {}
    owners: dict[int, StoredScenario] = {}
    for entry in sorted(entries.values(), key=lambda entry: _number(entry) or 2**63):
        with at(f'run "{entry.folder}"'):
            own = named("scenario", entry.scenario, rows) if entry.scenario else None
        is_built = entry.folder in standing.values()
        home = own.network if own and not is_built else homes.get(entry.folder)
        if home is not None:
            added[entry.folder] = _add(project, folder, entry, own, home)
        if own is not None:
            owners[added[entry.folder]] = own
    with editing(project) as edit:
        for row, design in builders:
            scenarios.put(edit, replace(row, existing=added[design]))
        for network, design in standing.items():
            built.put(edit, network, added[design])
    for run, own in owners.items():
        _mark_if_fresh(project, run, own)


def _number(entry: FolderRun) -> int | None:
    """The number in a run's folder name. It is kept, so that exporting again changes no file."""
    numbered = re.fullmatch(r"runs/([1-9][0-9]{0,14})", entry.folder)
    return int(numbered[1]) if numbered else None


def _add(
    project: Project, folder: Path, entry: FolderRun, own: StoredScenario | None, network: int
) -> int:
    from qkdtui.services.results.designs import read_design

    path = inside(folder, entry.folder)
    for file in (*path.glob("*"), *path.glob("*/*")):
        inside(folder, f"{entry.folder}/{file.relative_to(path)}")
    inputs, result = read_design(path)
    assert result.design is not None
    plant = load_network(project, network)
    with project.writing() as db:
        # Sites and links that the network no longer has need ids that it will never give out.
        unused = itertools.count(upkeep.last_id(db) + 1)
        site = _ids(inputs.network.sites, plant.sites, entry.renamed_sites, unused)
        link = _ids(inputs.network.links, plant.links, entry.renamed_links, unused)
        upkeep.set_last_id(db, next(unused))
        hop = {each.id: hop_id([link[k] for k in each.links]) for each in inputs.hops}
        result = replace(result, design=_renumbered_design(result.design, site, hop))
        return runs.record(
            db,
            _renumbered(inputs, site, hop),
            result,
            own.name if own else entry.folder,
            "This run was read from a project folder, which holds no logs.\n",
            origin="checked here",
            id=_number(entry),
            scenario=own and own.id,
            network=network,
        )


def _ids(
    read: Iterable[Site | Link],
    present: Iterable[Site | Link],
    renamed: Mapping[str, str],
    unused: Iterator[int],
) -> dict[int, int]:
    """Maps the ids of a run as it was read to those of its network."""
    free = {name_key(each.name): each.id for each in present}
    return {
        each.id: free.pop(name_key(renamed.get(each.name, each.name)), 0) or next(unused)
        for each in sorted(read, key=lambda each: each.name not in renamed)
    }


def _renumbered(inputs: Inputs, site: Mapping[int, int], hop: Mapping[int, int]) -> Inputs:
    """`inputs` with the project's ids. `hop` has links' too, as a link is a hop of its own id."""
    old = inputs.network
    sites = (replace(s, id=site[s.id]) for s in old.sites)
    links = (replace(k, id=hop[k.id], a=site[k.a], b=site[k.b]) for k in old.links)

    def renumbered(each: Hop) -> Hop:
        ids = tuple(hop[link] for link in each.links)
        passes = tuple(site[passed] for passed in each.passes)
        return replace(
            each, id=hop_id(ids), a=site[each.a], b=site[each.b], links=ids, passes=passes
        )

    return replace(
        inputs,
        network=Network(
            tuple(sorted(sites, key=lambda s: s.id)),
            tuple(sorted(links, key=lambda k: k.id)),
            old.rate_unit,
        ),
        demands=_renumbered_ends(inputs.demands, site),
        phased=_renumbered_ends(inputs.phased, site),
        kinds={hop[number]: kinds for number, kinds in inputs.kinds.items()},
        installed=_renumbered_chains(inputs.installed, hop),
        longer_hops=tuple(map(renumbered, inputs.longer_hops)),
        retired=tuple(each._replace(hop=renumbered(each.hop)) for each in inputs.retired),
    )


def _renumbered_ends(rows: Iterable[_Ends], site: Mapping[int, int]) -> tuple[_Ends, ...]:
    """`rows` with the project's site ids, sorted by those. A pair's rows keep their order."""
    moved = (row._replace(source=site[row.source], target=site[row.target]) for row in rows)
    return tuple(sorted(moved, key=lambda row: row[:2]))


def _renumbered_chains(chains: Iterable[Chains], hop: Mapping[int, int]) -> tuple[Chains, ...]:
    return tuple(sorted((c._replace(hop=hop[c.hop]) for c in chains), key=lambda c: c.hop))


def _renumbered_design(design: Design, site: Mapping[int, int], hop: Mapping[int, int]) -> Design:
    def renumbered(routes: Iterable[Route]) -> tuple[Route, ...]:
        moved = (
            route._replace(
                paths=tuple(p._replace(hops=tuple(hop[k] for k in p.hops)) for p in route.paths)
            )
            for route in routes
        )
        return _renumbered_ends(moved, site)

    return replace(
        design,
        chains=_renumbered_chains(design.chains, hop),
        routes=renumbered(design.routes),
        earlier_routes=tuple(map(renumbered, design.earlier_routes)),
        unserved=_renumbered_ends(design.unserved, site),
    )


def _mark_if_fresh(project: Project, run: int, own: StoredScenario) -> None:
    """Marks a run as current if its inputs are its scenario's: the folder may have been edited."""
    with project.reading() as db:
        inputs = runs.load_inputs(db, run)
    try:
        _, scenario, fingerprint = fingerprinted(project, own.id)
        present = resolve(scenario, inputs.edition)
    except InputError:
        return
    if same_problem(present, inputs):
        with project.writing() as db:
            runs.update(db, run, fingerprint=fingerprint)
