"""Lays a new survey over a stored network, by the rules of `merge_rows`.

Whatever is matched keeps its id, so that demands, overrides and runs go on referring to it.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from qkdtui.domain.matching import is_named_after_ends, match_networks
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.resolve import stretched_spans
from qkdtui.domain.text import name_key
from qkdtui.formats.read.draft.draft import reversed_link
from qkdtui.services.importing.changes import (
    LINK_DEFAULTS,
    SITE_DEFAULTS,
    Change,
    facing,
    is_turned,
    values_text,
)
from qkdtui.services.importing.merge_rows import Prefer, RowMerger, with_values

_Named = TypeVar("_Named", Site, Link)

DIRECTED = ("one_way", "existing_chains")
"""These count from a link's first site, so they cannot be carried to the other direction."""
_OF_THE_LENGTH = ("loss_db", "pairs_per_chain", "chain_rate")
_SAME_ROUTE = 0.05
"""A link whose length changes by more is taken to run another way, so that those go."""


class MergedNetwork(NamedTuple):
    network: Network
    imported: Network
    """The network without hand edits, which the next import is compared with."""
    site_ids: dict[int, int]
    """Maps the file's id of each site to the project's."""
    changes: list[Change]


def merge_network(
    stored: Network,
    imported: Network | None,
    file: Network,
    headed: Mapping[str, Collection[str]],
    new_id: Callable[[], int],
    directed: Collection[int] = (),
    discard_edits: bool = False,
    prefer: Prefer = None,
) -> MergedNetwork:
    """Lays `file` over `stored`, whose last import was `imported`.

    `headed` has the file's columns of "sites" and "links". `directed` are the links whose direction
    some scenario relies on.
    """
    known = _known(stored, imported or stored, file)
    matching = match_networks(known, file)
    same_site = {site.id: was for was, site in matching.sites.items()}
    same_link = {match.now.id: was for was, match in matching.links.items()}
    site = {each.id: same_site.get(each.id) or new_id() for each in file.sites}
    new = Network(
        tuple(replace(each, id=site[each.id]) for each in file.sites),
        tuple(
            replace(k, id=same_link.get(k.id) or new_id(), a=site[k.a], b=site[k.b])
            for k in file.links
        ),
        file.rate_unit,
    )
    if discard_edits:
        return MergedNetwork(_network(new.sites, new.links, new.rate_unit), new, site, [])
    merge = _NetworkMerge(stored, imported, new, headed, directed, prefer)
    return MergedNetwork(merge.network, merge.as_imported, site, merge.changes())


def _known(stored: Network, imported: Network, file: Network) -> Network:
    """What the file is matched with: the last import, and what was added by hand since.

    A site that was renamed by hand goes by whichever of its two names the file uses.
    """
    added = [site for site in stored.sites if site.id not in imported.site]
    taken = {name_key(site.name) for site in added}
    sites = [
        stored.site[site.id]
        if site.id in stored.site
        and (name_key(site.name) in taken or not file.has_site(site.name))
        and file.has_site(stored.site[site.id].name)
        else site
        for site in imported.sites
        if site.id in stored.site or name_key(site.name) not in taken
    ]
    ids = {site.id for site in (*sites, *added)}
    links = [link for link in imported.links if link.a in ids and link.b in ids]
    links += [link for link in stored.links if link.id not in imported.link]
    return Network((*sites, *added), tuple(links))


def _network(sites: Collection[Site], links: Collection[Link], unit: str | None) -> Network:
    """A network with its rows in the order in which the store gives them back."""
    return Network(
        tuple(sorted(sites, key=lambda site: site.id)),
        tuple(sorted(links, key=lambda link: link.id)),
        unit,
    )


class _NetworkMerge:
    def __init__(
        self,
        stored: Network,
        imported: Network | None,
        new: Network,
        headed: Mapping[str, Collection[str]],
        directed: Collection[int],
        prefer: Prefer,
    ) -> None:
        self._stored, self._new, self._directed = stored, new, directed
        self._on_record = imported or Network()
        self._imported = imported or stored
        self._sites = RowMerger("site", SITE_DEFAULTS, headed.get("sites", ()), new.sites, prefer)
        self._links = RowMerger("link", LINK_DEFAULTS, headed.get("links", ()), new.links, prefer)
        self._has_sites_table = "sites" in headed
        self._imported_sites, self._imported_links = dict(new.site), dict(new.link)
        self._named_after_ends: set[int] = set()

        sites = {site.id: site for site in _told_apart(list(self._merged_sites()))}
        links = [link for link in self._merged_links() if self._has_its_ends(link, sites)]
        named = [self._named(link, sites) for link in links]
        unit = stored.rate_unit if self._links.lacks("chain_rate") else new.rate_unit
        self.network = _network(sites.values(), _told_apart(named), unit)
        self.as_imported = _network(
            self._imported_sites.values(), self._imported_links.values(), unit
        )

    def changes(self) -> list[Change]:
        return [*self._sites.changes(), *self._links.changes()]

    def _merged_sites(self) -> Iterator[Site]:
        merger, stored = self._sites, self._stored.site
        for site in self._new.sites:
            if old := stored.get(site.id):
                was = self._on_record.site.get(site.id) or merger.presumed_import(old, site)
                site = self._imported_sites[site.id] = merger.completed(site, was)
                if old.name not in (was.name, site.name):
                    merger.keep(old.name, f"renamed by hand (the file has {site.name})")
                    site = replace(site, name=old.name)
                base = was if site.id in self._imported.site else merger.blank(old)
                edits = merger.without_overruled(
                    merger.edits(old, base), old, base, site, site.name
                )
                yield merger.edited(site, old, edits, site.name)
            elif site.id in self._imported.site:
                merger.keep(site.name, "deleted by hand, and stays deleted")
            else:
                yield site
        linked = {end for link in self._imported.links for end in (link.a, link.b)}
        for old in self._stored.sites:
            if old.id in self._new.site:
                continue
            if old.id not in self._imported.site:
                merger.keep(old.name, "added by hand")
                yield old
            elif old.id not in linked and not self._has_sites_table:
                merger.keep(old.name, "it has no link, and the file has no table of sites")
                self._imported_sites[old.id] = self._imported.site[old.id]
                yield old
            else:
                merger.lose_edits(old, self._imported.site[old.id], old.name)

    def _merged_links(self) -> Iterator[Link]:
        merger = self._links
        for link in self._new.links:
            if old := self._stored.link.get(link.id):
                yield self._merged_link(old, link)
            elif link.id not in self._imported.link:
                if is_named_after_ends(self._new, link):
                    self._named_after_ends.add(link.id)
                yield link
            elif link.a in self._stored.site and link.b in self._stored.site:
                merger.keep(link.name, "deleted by hand, and stays deleted")
        for old in self._stored.links:
            was = self._imported.link.get(old.id)
            if was is None and old.id not in self._new.link:
                if is_named_after_ends(self._stored, old):
                    self._named_after_ends.add(old.id)
                yield old
            elif was is not None and old.id not in self._new.link:
                merger.lose_edits(old, facing(was, old), old.name)

    def _merged_link(self, old: Link, new: Link) -> Link:
        merger, was = self._links, self._on_record.link.get(old.id)
        if was is not None and {old.a, old.b} != {was.a, was.b}:
            merger.keep(old.name, f"moved to another site by hand (the file has {new.name})")
            return old
        name = self._name_of(old, was, new)
        was = was or merger.presumed_import(old, facing(new, old))
        base = was if old.id in self._imported.link else merger.blank(old)
        edits = merger.edits(old, facing(base, old))
        turned_by_hand = _is_directed(was) and is_turned(old, was)

        if is_turned(was, new) and _is_directed(was) and not _is_directed(new):
            new = reversed_link(new)
        new = self._completed(new, was, name)
        self._imported_links[new.id] = new

        relied_on = _is_directed(old) or old.id in self._directed
        if is_turned(old, new) and relied_on and (turned_by_hand or not _is_directed(new)):
            new = reversed_link(new)
        elif is_turned(old, new):
            edits = [key for key in edits if key not in DIRECTED]
        old = facing(old, new)
        edits = merger.without_overruled(edits, old, facing(base, new), new, name or new.name)
        link = merger.edited(new, old, edits, name or new.name)
        source = old if "spans" in edits else new
        loss_db = link.loss_db if "spans" in edits and link.loss_db != old.loss_db else None
        return replace(
            link,
            name=name or new.name,
            km_estimated=old.km_estimated if "km" in edits else new.km_estimated,
            spans=stretched_spans(source, link.km, loss_db),
            geometry=new.geometry or (old.geometry if (old.a, old.b) == (new.a, new.b) else ()),
        )

    def _name_of(self, old: Link, was: Link | None, new: Link) -> str | None:
        """The stored name, where it stays: it was typed, or the file gives none."""
        file_gives_none = is_named_after_ends(self._new, new)
        if not is_named_after_ends(self._stored, old):
            typed = was is not None and old.name not in (was.name, new.name)
            if typed:
                self._links.keep(old.name, f"renamed by hand (the file has {new.name})")
            if typed or file_gives_none:
                return old.name
        if file_gives_none:
            self._named_after_ends.add(new.id)
        return None

    def _completed(self, new: Link, was: Link, name: str | None) -> Link:
        """`new` with what the file lacks, as far as that still fits its length and loss."""
        if is_turned(was, new):
            was = replace(reversed_link(was), **{key: getattr(new, key) for key in DIRECTED})
        if (new.km is None or new.km_estimated) and was.km is not None and not was.km_estimated:
            new = replace(new, km=was.km, km_estimated=False)
        lacks = self._links.lacks
        if not math.isclose(new.km or 0, was.km or 0, rel_tol=_SAME_ROUTE, abs_tol=1):
            outdated = [key for key in _OF_THE_LENGTH if lacks(key) and getattr(was, key)]
            texts = [values_text(was, outdated)] if outdated else []
            if lacks("spans") and new.loss_db is None and any(s.loss_db for s in was.spans):
                texts.append("the spans' losses")
                was = replace(was, spans=tuple(replace(s, loss_db=None) for s in was.spans))
            if texts:
                self._links.lose(name or new.name, f"{'; '.join(texts)}: of the earlier length")
                was = with_values(was, dict.fromkeys(outdated))
        if lacks("spans"):
            remeasured = new.loss_db if new.loss_db != was.loss_db else None
            was = replace(was, spans=stretched_spans(was, new.km, remeasured))
        return self._links.completed(new, was)

    def _has_its_ends(self, link: Link, sites: Mapping[int, Site]) -> bool:
        has_ends, by_hand = link.a in sites and link.b in sites, link.id not in self._new.link
        if not has_ends and link.id in self._stored.link:
            self._links.lose(link.name, "it was drawn by hand to a site that is gone")
        elif not has_ends:
            self._links.lose(link.name, "it ends at a site that was deleted by hand")
        elif by_hand:
            self._links.keep(link.name, "added by hand")
        return has_ends

    def _named(self, link: Link, sites: Mapping[int, Site]) -> Link:
        """A link that is named after its ends follows their names and its direction."""
        ends = f"{sites[link.a].name}-{sites[link.b].name}"
        follows = link.id in self._named_after_ends and link.name.partition(" #")[0] != ends
        return replace(link, name=ends) if follows and link.name != ends else link


def _is_directed(link: Link) -> bool:
    return any(getattr(link, key) for key in DIRECTED)


def _told_apart(rows: list[_Named]) -> list[_Named]:
    """`rows` with distinct names: the file may now give a typed name to something else."""
    taken, seen, named = {name_key(row.name) for row in rows}, set[str](), []
    for row in rows:
        name, number = row.name, 1
        while name_key(row.name) in seen and name_key(name) in taken:
            number += 1
            name = f"{row.name} #{number}"
        seen.add(name_key(name))
        taken.add(name_key(name))
        named.append(row if name == row.name else replace(row, name=name))
    return named
