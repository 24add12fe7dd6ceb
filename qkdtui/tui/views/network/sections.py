"""Editing a plant: its links, its sites, and the project's networks."""

from dataclasses import replace
from functools import cache, partial

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.text import counted, listing, name_key, slip_hint
from qkdtui.formats.read.tails import estimated_km
from qkdtui.reports.table import Column, Table
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit.fields import LINK_FIELDS, SITE_FIELDS, link_texts, site_texts
from qkdtui.services.projects.contents import NetworkEntry, contents
from qkdtui.tui.dialogs.detail import Detail, labelled
from qkdtui.tui.dialogs.fields import Field, one_of, text_fields
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.view import View
from qkdtui.tui.views.named_list import NamedList
from qkdtui.tui.views.sections import Section
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.tabs import Tabs

_FIRST_NETWORK = "network"


class NetworkViewBase(View):
    """What the sections need of their view."""

    entry: NetworkEntry | None
    network: Network
    links: "Links"
    tabs: Tabs

    def point_at_row(self) -> None:
        raise NotImplementedError

    def use(self, network: int) -> None:
        raise NotImplementedError


class _OfNetwork(Section):
    view: NetworkViewBase

    def moved(self) -> None:
        self.view.point_at_row()

    def network_id(self) -> int:
        """Off the event loop. The first link or site of an empty project makes its network."""
        if self.view.entry:
            return self.view.entry.id
        made = contents(self.view.project).networks
        return made[0].id if made else editing.add_network(self.view.project, _FIRST_NETWORK)


class Links(_OfNetwork):
    @property
    def link(self) -> Link:
        return self.view.network.link[self.table.current]

    @action("new", "n", "new link", "Add a link; a name that is new adds a site")
    async def add(self) -> None:
        await self.add_like(
            {"from": self.view.network.site[self.link.a].name} if self.has_row else {}
        )

    @action("edit", "e", "edit", "Edit this link", when=lambda links: links.has_row)
    async def edit(self) -> None:
        view, link, seen = self.view, self.link, self.view.contents.revision

        def store(values: Values) -> None:
            editing.edit_link(view.project, self.network_id(), link.id, values, seen=seen)

        fields = self._fields(link_texts(view.network, link))
        await view.ask(Form(f"Link {link.name}", fields, store, start="km", only_changed=True))

    @action("copy", "c", "copy", "Add a link like this one", when=lambda links: links.has_row)
    async def copy(self) -> None:
        await self.add_like({**link_texts(self.view.network, self.link), "name": ""})

    @action("delete", "D", "delete", "Delete this link", when=lambda links: links.has_row)
    async def delete(self) -> None:
        link = self.link
        await self.view.change(editing.delete_link, self.view.project, self.network_id(), link.id)
        self.shell.say_deleted(f'the link "{link.name}"')

    @action("open", "enter", "details", "Show this link and its spans", when=lambda s: s.has_row)
    async def open(self) -> None:
        facts = self.table.facts()
        if self.link.aliases:
            facts.append(("also called", listing(self.link.aliases, 40)))
        for number, span in enumerate(self.link.spans, 1):
            loss = "" if span.loss_db is None else f", {plain(span.loss_db)} dB"
            hut = f", to {span.hut}" if span.hut else ""
            facts.append((f"span {number}", f"{span.km:.6g} km{loss}{hut}"))
        await self.shell.ask(Detail(f"Link {self.link.name}", labelled(facts)))

    async def add_like(self, texts: dict[str, str], start: str = "from") -> None:
        def store(values: Values) -> int:
            return editing.add_link(self.view.project, self.network_id(), values, new_sites=True)

        network = self.view.network
        fields = self._fields(texts)
        form = Form("New link", fields, store, check=partial(_outcome, network), start=start)
        self.follow = await self.view.ask(form)

    def _fields(self, texts: dict[str, str]) -> list[Field]:
        names = [site.name for site in self.view.network.sites]
        sites, is_known = one_of(names), self.view.network.has_site

        @cache  # Each redraw asks, and a hint compares the name with every site's.
        def remark(name: str) -> str:
            return "" if is_known(name) else f"a new site{slip_hint(name, names)}"

        return [
            replace(field, complete=sites, remark=remark) if field.key in ("from", "to") else field
            for field in text_fields(LINK_FIELDS, texts, needed=("from", "to"))
        ]


def _outcome(network: Network, values: Values) -> str:
    """Warns before a typing error makes a site, and says what an empty length will be."""
    ends = [values["from"], values["to"]]
    if name_key(ends[0]) == name_key(ends[1]):
        raise InputError("a link joins two different sites", place="to")
    new = [f'"{name}"' for name in ends if not network.has_site(name)]
    if new:
        return f"This adds {counted(len(new), 'new site')}: {listing(new)}."
    if any(values[key].strip() for key in ("km", "spans_km", "pairs_per_chain")):
        return ""
    km = estimated_km(*map(network.site_named, ends))
    return "" if km is None else f"Left empty, the length is estimated at {km:.1f} km."


class Sites(_OfNetwork):
    @property
    def site(self) -> Site:
        return self.view.network.site[self.table.current]

    @action("new", "n", "new site", "Add a site")
    async def add(self) -> None:
        def store(values: Values) -> int:
            return editing.add_site(self.view.project, self.network_id(), values)

        fields = text_fields(SITE_FIELDS, {}, needed=("name",))
        self.follow = await self.view.ask(Form("New site", fields, store))

    @action("edit", "e", "edit", "Edit or rename this site", when=lambda sites: sites.has_row)
    async def edit(self) -> None:
        view, site, seen = self.view, self.site, self.view.contents.revision

        def store(values: Values) -> None:
            editing.edit_site(view.project, self.network_id(), site.id, values, seen=seen)

        fields = text_fields(SITE_FIELDS, site_texts(site), needed=("name",))
        await view.ask(Form(f"Site {site.name}", fields, store, only_changed=True))

    @action(
        "delete",
        "D",
        "delete",
        "Delete this site, its links and its demands",
        when=lambda s: s.has_row,
    )
    async def delete(self) -> None:
        site = self.site
        links = sum(site.id in (link.a, link.b) for link in self.view.network.links)
        await self.view.change(editing.delete_site, self.view.project, self.network_id(), site.id)
        self.shell.say_deleted(f'"{site.name}" with its {counted(links, "link")} and its demands')

    @action("links", "L", "new link", "Add a link from this site", when=lambda s: s.has_row)
    async def add_link(self) -> None:
        await self.view.links.add_like({"from": self.site.name}, start="to")

    @action("open", "enter", "its links", "List this site's links", when=lambda s: s.has_row)
    def open(self) -> None:
        self.view.links.table.set_filter(self.site.name)
        self.view.tabs.choose("Links")


class Networks(NamedList):
    view: NetworkViewBase
    NOUN = "network"
    rename_one = staticmethod(editing.rename_network)
    copy_one = staticmethod(editing.copy_network)
    delete_one = staticmethod(editing.delete_network)

    def entries(self) -> tuple[NetworkEntry, ...]:
        return self.view.contents.networks

    def use(self, chosen: int) -> None:
        self.view.use(chosen)

    def show_networks(self) -> None:
        held = self.view.contents
        counts = ("sites", "links", "matrices", "scenarios")
        columns = (Column("shown", label=" "), Column("network"))
        rows = [
            (
                *(
                    look.glyphs.mark * (entry == self.view.entry),
                    entry.name,
                    entry.sites,
                    entry.links,
                ),
                sum(matrix.network == entry.id for matrix in held.matrices),
                sum(scenario.network == entry.id for scenario in held.scenarios),
            )
            for entry in held.networks
        ]
        table = Table((*columns, *(Column(key, "count") for key in counts)), rows, "Network")
        empty = f"No network yet. Press {self.shell.key('new', 'n')} to start one."
        self.show(Rows(table, [entry.id for entry in held.networks]), empty)

    @action("new", "n", "new network", "Start an empty network")
    async def add(self) -> None:
        project, field = self.view.project, self.free_name(_FIRST_NETWORK)
        form = Form("New network", [field], lambda v: editing.add_network(project, v["name"]))
        if network := await self.view.ask(form):
            self.use(network)
