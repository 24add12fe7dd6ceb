"""Turns a draft into a network and its demands, by the rules that all formats share."""

from collections import Counter
from dataclasses import replace

from qkdtui.domain.columns import merged
from qkdtui.domain.demands import ALIKE_IN_PHASES, demand_name
from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import parts
from qkdtui.domain.plant import DEMAND_COLUMNS, Demand, DemandKey, DemandMatrix, Network, Site
from qkdtui.domain.text import listing, name_key
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.directions import merge_directions
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.huts import attach_spans, join_at_huts
from qkdtui.formats.read.draft.lengths import fill_lengths, settle_unit
from qkdtui.formats.read.draft.misspellings import check_unlisted, note_look_alikes
from qkdtui.formats.read.draft.passive import settle_passive_points


def assemble_network(draft: Draft) -> Network:
    """Sites and links get ids from 1, in the order in which the file has them."""
    check_unlisted(draft)
    note_look_alikes(draft)
    _drop_loops(draft)
    settle_unit(draft)
    for link in draft.links:  # In a table or a graph, two names are two cables.
        named = [("name", name_key(link.name))] if link.name and link.geometry else []
        draft.cables.setdefault(link.id, frozenset(named))
    _count_fibre_once(draft)
    merge_directions(draft)
    unnamed = _name_links(draft)
    attach_spans(draft)
    _drop_dead_ends(draft)
    fill_lengths(draft)
    settle_passive_points(draft)
    if draft.huts or draft.splices:
        join_at_huts(draft, unnamed)
        _drop_loops(draft)
        _count_fibre_once(draft)
        _name_links(draft)
    # What we wrote ourselves lists its ducts as the user left them.
    is_ours = draft.as_saved or "route_known" in draft.columns.get("links", ())
    wants_ducts = draft.options.trenches == "ducts" or not (draft.options.trenches or is_ours)
    if wants_ducts and sum(bool(k.geometry) for k in draft.links) > 1:
        from qkdtui.formats.read.gis.trenches import settle_trenches

        settle_trenches(draft)
    gone = draft.huts | draft.splices | draft.merged | _stranded(draft)
    kept = [site for site in draft.sites.values() if site.id not in gone]
    new = {site.id: number for number, site in enumerate(kept, 1)}
    network = Network(
        tuple(replace(site, id=new[site.id]) for site in kept),
        tuple(replace(k, id=n, a=new[k.a], b=new[k.b]) for n, k in enumerate(draft.links, 1)),
        draft.chain_rate_unit,
    )
    draft.note(draft.twins, "point", "merged with another at the same place (--snap-km)")
    names = {site.name for site in kept}
    draft.note([n for n in draft.told_apart if n in names], "repeated site name", "told apart")
    if network.links:
        _describe(draft, network)
    return network


def assemble_demands(draft: Draft, network: Network) -> DemandMatrix:
    """The draft's demands between the sites of `network` that bear their names."""
    limits.check_count(len(draft.demands), limits.DEMANDS, "demands")
    ids: dict[int, int] = {}
    first: dict[DemandKey, Demand] = {}
    repeated: dict[DemandKey, dict[int | None, list[Demand]]] = {}
    customers: dict[str, str] = {}
    loops = []
    for demand, place in zip(draft.demands, draft.demand_places, strict=True):
        source, target = demand.source, demand.target
        if demand.rate == 0:
            continue
        for site in (source, target):
            if site not in ids:
                ids[site] = _counterpart(draft, site, network, place)
        if ids[source] == ids[target]:
            loops.append(draft.sites[source].name)
            continue
        if (ids[source], ids[target]) != (source, target):
            demand = demand._replace(source=ids[source], target=ids[target])
        if (whose := demand.customer) and customers.setdefault(name_key(whose), whose) != whose:
            draft.respelled[whose] = customers[name_key(whose)]
            demand = demand._replace(customer=draft.respelled[whose])
        if (earlier := first.setdefault(demand.key, demand)) is not demand:
            if other := [k for k in ALIKE_IN_PHASES if getattr(earlier, k) != getattr(demand, k)]:
                cause = f"is listed twice, with different {' and '.join(other)}"
                raise InputError(f"{demand_name(network, demand)} {cause}", place=place)
            phases = repeated.setdefault(demand.key, {earlier.phase: [earlier]})
            phases.setdefault(demand.phase, []).append(demand)
    demands: list[Demand] = []
    for key, demand in first.items():
        demands += map(_summed, repeated[key].values()) if key in repeated else [demand]
    summed = [k for k, phases in repeated.items() if any(len(rows) > 1 for rows in phases.values())]
    names = [demand_name(network, first[key]) for key in summed]
    draft.note(names, "demand", "listed more than once, and summed")
    draft.note(loops, "demand", "from a site to itself, dropped")
    return DemandMatrix(tuple(demands), draft.demand_unit)


def _summed(rows: list[Demand]) -> Demand:
    if len(rows) == 1:
        return rows[0]
    return rows[0]._replace(**merged(DEMAND_COLUMNS, rows, "repeated", "the rows that list it"))


def _counterpart(draft: Draft, site: int, network: Network, place: str) -> int:
    name = draft.sites[site].name
    try:
        found = network.site_named(name)
    except InputError as error:
        huts = {name_key(span.hut) for link in network.links for span in link.spans if span.hut}
        cause = (
            f'"{name}" is a hut, so a demand cannot end there'
            if name_key(name) in huts
            else error.cause
        )
        raise InputError(cause, place=place) from None
    if found.name != name:
        draft.respelled[name] = found.name
    return found.id


def all_notices(draft: Draft) -> tuple[str, ...]:
    spellings = [f'"{text}" as "{name}"' for text, name in draft.respelled.items()]
    draft.note(spellings, "name", "matched across case, spacing or Unicode form")
    return tuple(dict.fromkeys(draft.notices))


def _count_fibre_once(draft: Draft) -> None:
    if sum(bool(link.geometry) for link in draft.links) > 1:
        from qkdtui.formats.read.gis.copies import merge_copies

        merge_copies(draft)


def _stranded(draft: Draft) -> set[int]:
    """The sites that only links which do not exist lead to, unless a demand needs them."""
    if not draft.ends_left_out:
        return set()
    needed = {*draft.degrees(), *(end for d in draft.demands if d.rate for end in d[:2])}
    found = {name: draft.find(name) for name in draft.ends_left_out}
    stranded = {name: site for name, site in found.items() if site not in needed}
    passed = draft.huts | draft.splices
    names = [name for name, site in stranded.items() if site not in passed]
    draft.note(names, "site", "without any existing link, left out unless it has demands")
    draft.stranded = [
        draft.sites[site] if site else Site(0, name)
        for name in {name_key(name): name for name in names}.values()
        for site in [stranded[name]]
    ]
    return set(filter(None, stranded.values()))


def _drop_dead_ends(draft: Draft) -> None:
    """Drops the pieces of a link that now end at a hut, because another piece does not exist."""
    while draft.ends_left_out:
        degree = draft.degrees()
        loose = {hut for hut in draft.huts | draft.splices if degree[hut] == 1}
        dead = [link for link in draft.links if not loose.isdisjoint((link.a, link.b))]
        if not dead:
            return
        draft.ends_left_out += [draft.sites[end].name for link in dead for end in (link.a, link.b)]
        draft.links = [link for link in draft.links if loose.isdisjoint((link.a, link.b))]


def _drop_loops(draft: Draft) -> None:
    loops = [draft.sites[link.a].name for link in draft.links if link.a == link.b]
    draft.note(loops, "link", "from a site to itself, dropped")
    draft.links = [link for link in draft.links if link.a != link.b]


def _name_links(draft: Draft) -> set[int]:
    """Makes every name distinct, and returns the ids of the links that had none."""
    own: dict[str, int] = {}
    for link in draft.links:
        own.setdefault(name_key(link.name), link.id)
    taken, repeats = set(own), Counter[str]()
    unnamed, told_apart = set(), []
    spellings = {link.name for link in draft.links if own[name_key(link.name)] == link.id}
    for index, link in enumerate(draft.links):
        if link.name and own[name_key(link.name)] == link.id:
            continue
        name = label = link.name or draft.ends(link)
        while name_key(name) in taken:
            repeats[label] += 1
            # "Bangor-Augusta #2" is the name of a link to Augusta #2, if there is such a site.
            if link.name or not draft.find(f"{draft.sites[link.b].name} #{repeats[label] + 1}"):
                name = f"{label} #{repeats[label] + 1}"
        taken.add(name_key(name))
        if link.name:
            told_apart.append(name)
        else:
            unnamed.add(link.id)
        if link.name and link.name not in spellings:  # Only its case differs from another's.
            spellings.add(link.name)
            link = replace(link, aliases=(*link.aliases, link.name))
        draft.links[index] = replace(link, name=name)
    draft.note(told_apart, "repeated link name", "told apart")
    return unnamed


def _describe(draft: Draft, network: Network) -> None:
    name = {site.id: site.name for site in network.sites}
    arcs = Counter((link.a, link.b) for link in network.links)
    arcs.update((link.b, link.a) for link in network.links if not link.one_way)
    doubled = dict.fromkeys((min(arc), max(arc)) for arc, count in arcs.items() if count > 1)
    draft.note([f"{name[a]}-{name[b]}" for a, b in doubled], "pair", "with parallel links, kept")
    main, *others = parts(list(name), [(link.a, link.b) for link in network.links])
    if others:
        cut_off = listing([name[site] for part in others for site in part])
        draft.notices.append(
            f"{len(others) + 1} parts that are not connected; cut off from the largest"
            f" ({len(main)} sites): {cut_off}"
        )
