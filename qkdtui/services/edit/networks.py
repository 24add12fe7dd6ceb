"""Edits of networks, sites and links, and undo. Each function is one step of undo."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from qkdtui.domain.columns import after_edit
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate
from qkdtui.domain.plant import DemandMatrix, Link, Network, Site
from qkdtui.domain.resolve import stretched_spans
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import listing, name_key
from qkdtui.formats.read.draft.draft import reversed_link
from qkdtui.services.edit import links
from qkdtui.services.edit.fields import LINK_FIELDS, SITE_FIELDS, FieldValues, parsed
from qkdtui.services.edit.naming import storable, unused_name, valid_name
from qkdtui.store import built, edits, imports, plants, runs, scenarios
from qkdtui.store.edits import Edit, editing
from qkdtui.store.project import Db, Project
from qkdtui.store.scenarios import StoredScenario

T = TypeVar("T")


def undo(project: Project) -> str:
    """Takes back the project's last edit, whoever made it, and says which that was."""
    return _reverse(project, redo=False)


def redo(project: Project) -> str:
    return _reverse(project, redo=True)


def _reverse(project: Project, *, redo: bool) -> str:
    with project.writing() as db:
        label = edits.reverse(db, redo=redo)
        runs.stop_orphans(db)
        return label


def set_note(project: Project, note: str, *, seen: int | None = None) -> None:
    with editing(project, seen) as edit:
        edit.label = "edit the project's note"
        edit.put("project", [(1, storable(note))])


def add_network(
    project: Project,
    name: str,
    network: Network | None = None,
    demands: DemandMatrix | None = None,
) -> int:
    """Adds a network. `demands` become its first matrix, named "demands"."""
    with editing(project) as edit:
        name = _network_name(edit.db, name)
        edit.label = f'add network "{name}"'
        number = edit.new_id()
        plants.put_network(edit, number, name, network or Network())
        if demands is not None and demands.demands:
            plants.put_matrix(edit, edit.new_id(), number, "demands", demands)
        return number


def _network_name(db: Db, name: str, besides: int | None = None) -> str:
    others = (entry.name for entry in plants.networks(db).values() if entry.id != besides)
    return valid_name("network", name, others)


def rename_network(project: Project, network: int, name: str, *, seen: int | None = None) -> None:
    with editing(project, seen) as edit:
        entry = plants.network_entry(edit.db, network)
        name = _network_name(edit.db, name, besides=network)
        edit.label = f'rename network "{entry.name}" to "{name}"'
        edit.put("networks", [(network, name, entry.rate_unit)])


def copy_network(project: Project, network: int, name: str | None = None) -> int:
    """Copies a network with its demand matrices."""
    with editing(project) as edit:
        db, entry = edit.db, plants.network_entry(edit.db, network)
        if name is None:
            name = unused_name(entry.name, (other.name for other in plants.networks(db).values()))
        edit.label = f'copy network "{entry.name}"'
        copy = edit.new_id()
        plants.put_network(edit, copy, _network_name(db, name), plants.load_network(db, network))
        imports.copy(edit, network, copy)
        for matrix in plants.matrices_of(db, network):
            number = edit.new_id()
            plants.put_matrix(edit, number, copy, matrix.name, plants.load_matrix(db, matrix.id))
            imports.copy(edit, matrix.id, number)
        return copy


def delete_network(project: Project, network: int, *, seen: int | None = None) -> None:
    """Deletes a network with its demand matrices, unless a scenario uses it."""
    with editing(project, seen) as edit:
        name = plants.network_entry(edit.db, network).name
        edit.label = f'delete network "{name}"'
        refuse_if_used(f'network "{name}"', scenarios.on_network(edit.db, network))
        for matrix in plants.matrices_of(edit.db, network):
            plants.delete_matrix(edit, matrix.id)
        plants.put_network(edit, network, name, Network())
        imports.forget(edit, network)
        built.forget(edit, network)
        edit.delete("networks", [(network,)])


def refuse_if_used(what: str, users: Collection[StoredScenario]) -> None:
    if users:
        names = listing([f'"{scenario.name}"' for scenario in users])
        raise InputError(f"{what} is used by scenario {names}; change or delete those first")


def add_site(project: Project, network: int, values: FieldValues) -> int:
    with editing(project) as edit:
        plant = plants.load_network(edit.db, network)
        site = changed_site(plant, Site(edit.new_id(), ""), values)
        edit.label = f'add site "{site.name}"'
        plants.put_sites(edit, network, [site])
        return site.id


def edit_site(
    project: Project, network: int, site: int, values: FieldValues, *, seen: int | None = None
) -> None:
    """Changes a site. Links that are named after their ends follow a rename."""
    with editing(project, seen) as edit:
        before = plants.load_network(edit.db, network)
        old = _present(before.site, site, "site")
        new = changed_site(before, old, values)
        edit.label = f'edit site "{old.name}"'
        after = replace(before, sites=tuple(new if s is old else s for s in before.sites))
        renamed = dict(before.link)
        for link in before.links if new.name != old.name else ():
            if site in (link.a, link.b) and links.is_named_after_ends(before, link):
                taken = (other.name for other in renamed.values() if other.id != link.id)
                renamed[link.id] = replace(link, name=links.name_after_ends(after, link, taken))
        change_network(edit, network, before, replace(after, links=tuple(renamed.values())))


def changed_site(plant: Network, site: Site, values: FieldValues) -> Site:
    given = parsed(SITE_FIELDS, values)
    site = replace(site, **given, unread=after_edit(site.unread, given))
    if (site.lat is None) != (site.lon is None):
        missing = "--lat" if site.lat is None else "--lon"
        raise InputError("a position needs both lat and lon", place=missing)
    others = (other.name for other in plant.sites if other.id != site.id)
    return replace(site, name=valid_name("site", site.name or "", others))


def delete_site(project: Project, network: int, site: int, *, seen: int | None = None) -> None:
    """Deletes a site with its links and its demands."""
    with editing(project, seen) as edit:
        before = plants.load_network(edit.db, network)
        edit.label = f'delete site "{_present(before.site, site, "site").name}"'
        sites = tuple(other for other in before.sites if other.id != site)
        kept = tuple(link for link in before.links if site not in (link.a, link.b))
        change_network(edit, network, before, replace(before, sites=sites, links=kept))


def add_link(
    project: Project, network: int, values: FieldValues, *, new_sites: bool = False
) -> int:
    """Adds a link. With `new_sites`, an end that names no site adds one."""
    with editing(project) as edit:
        plant = plants.load_network(edit.db, network)
        for name in parsed(LINK_FIELDS, _ends(values)).values() if new_sites else ():
            if name and not plant.has_site(name):
                site = changed_site(plant, Site(edit.new_id(), ""), {"name": name})
                plant = replace(plant, sites=(*plant.sites, site))
                plants.put_sites(edit, network, [site])
        link, rate = links.new_link(plant, edit.new_id(), values)
        edit.label = f'add link "{link.name}"'
        take_rate_unit(edit, network, plant, rate, link.id)
        plants.put_links(edit, network, [link])
        return link.id


def _ends(values: FieldValues) -> FieldValues:
    return {key: values.get(key) for key in ("from", "to")}


def edit_link(
    project: Project, network: int, link: int, values: FieldValues, *, seen: int | None = None
) -> None:
    with editing(project, seen) as edit:
        before = plants.load_network(edit.db, network)
        old = _present(before.link, link, "link")
        new, rate = links.edited_link(before, old, values)
        edit.label = f'edit link "{old.name}"'
        unit = take_rate_unit(edit, network, before, rate, link)
        after = Network(before.sites, tuple(new if k is old else k for k in before.links), unit)
        change_network(edit, network, before, after)


def delete_link(project: Project, network: int, link: int, *, seen: int | None = None) -> None:
    with editing(project, seen) as edit:
        before = plants.load_network(edit.db, network)
        edit.label = f'delete link "{_present(before.link, link, "link").name}"'
        kept = tuple(other for other in before.links if other.id != link)
        change_network(edit, network, before, replace(before, links=kept))


def take_rate_unit(
    edit: Edit, network: int, plant: Network, rate: Rate | None, besides: int | None = None
) -> str | None:
    """Stores and returns the unit of a network's chain rates once `rate` is among them.

    The first chain rate settles it, also for the overrides of the network's scenarios.
    """
    if rate is None:
        return plant.rate_unit
    others = any(link.chain_rate for link in plant.links if link.id != besides) or any(
        override.get("chain_rate")
        for scenario in scenarios.on_network(edit.db, network)
        for override in scenario.overrides.values()
    )
    unit = links.unit_after(rate, plant.rate_unit, others, "--chain-rate")
    edit.put("networks", [(network, plants.network_entry(edit.db, network).name, unit)])
    return unit


def _present(by_id: Mapping[int, T], number: int, noun: str) -> T:
    if number not in by_id:
        raise plants.gone(noun)
    return by_id[number]


def change_network(edit: Edit, network: int, before: Network, after: Network) -> None:
    """Store `after`, and let all that refers to a renamed or a removed site or link follow."""
    plants.put_network(edit, network, plants.network_entry(edit.db, network).name, after)
    if gone := before.site.keys() - after.site.keys():
        for matrix in plants.matrices_of(edit.db, network):
            demands = plants.load_matrix(edit.db, matrix.id).demands
            cut = [(matrix.id, *d[:2]) for d in demands if d.source in gone or d.target in gone]
            edit.delete("demands", cut)
    site_names = _new_names(before.site, after.site)
    link_names = _new_names(before.link, after.link)
    with edit.following():
        for scenario in scenarios.on_network(edit.db, network):
            kept = {}
            for link in scenario.overrides.keys() & after.link.keys():
                old, new = before.link[link], after.link[link]
                turned = (old.a, old.b) == (new.b, new.a)
                kept[link] = fitted_override(old, new, turned, scenario.overrides[link])
            settings = with_new_names(scenario.settings, site_names, link_names)
            scenarios.put(edit, replace(scenario, settings=settings, overrides=kept))


def with_new_names(
    settings: Settings, sites: Mapping[str, str | None], links: Mapping[str, str | None]
) -> Settings:
    """Applies renames to the settings.

    `sites` and `links` give each old name's key its new name, or None for what is gone.
    """
    return replace(
        settings,
        # An empty list would mean every site, so the last name stays, and is refused.
        among=_followed(settings.among, sites) or settings.among,
        no_relay=_followed(settings.no_relay, sites),
        close=_followed(settings.close, links),
    )


def fitted_override(
    old: Link, new: Link, turned: bool, override: Mapping[str, Any]
) -> Mapping[str, Any]:
    """An override whose spans follow their link's new direction and length."""
    if not override.get("spans"):
        return override
    link = replace(old, spans=override["spans"])
    link = reversed_link(link) if turned else link
    return {**override, "spans": stretched_spans(link, None if "km" in override else new.km, None)}


def _new_names(
    before: Mapping[int, Site | Link], after: Mapping[int, Site | Link]
) -> dict[str, str | None]:
    """Maps the key of each changed name to the new name, or to None for what is gone."""
    now = {number: after[number].name if number in after else None for number in before}
    return {name_key(old.name): now[n] for n, old in before.items() if now[n] != old.name}


def _followed(names: tuple[str, ...], changed: Mapping[str, str | None]) -> tuple[str, ...]:
    return tuple(filter(None, (changed.get(name_key(name), name) for name in names)))
