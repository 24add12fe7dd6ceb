"""An earlier design's chains on today's fibre: where they stand, and the rate that they have there.

On unchanged fibre a chain keeps its recorded rate. Where a length or a loss has changed, or its
fibre has become lit or dark, its boxes stay where they are and its rate follows from its device
again. It is dead past the device's budget, and on lit fibre that the device cannot share. A greater
margin than the earlier design's counts as more loss on every span.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.chains.chain_losses import ChainLosses, measured_loss
from qkdtui.domain.chains.devices import Device, can_use
from qkdtui.domain.chains.huts import Huts, assumed_position
from qkdtui.domain.chains.joined import Joiner, fewest_spans
from qkdtui.domain.chains.physics import is_estimate, key_rate, loss_budget
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.inputs import Existing
from qkdtui.domain.matching import (
    LinkMatch,
    Matching,
    is_named_after_ends,
    match_networks,
    same_figures,
)
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import counted, did_you_mean, listing, name_key

_SAME_LOSS_DB = 1e-6


class Standing(NamedTuple):
    """The earlier design's chains of one kind on one of today's hops."""

    hop: Hop
    forward: bool
    number: int
    kind: ChainKind
    """With today's names, loss and rate. The rate of a dead chain is 0."""
    recorded: Chains
    """As the earlier design has them."""
    device: Device | None


def matching_of(existing: Existing, network: Network) -> Matching:
    return match_networks(existing.network, network, same_ids=existing.same_ids)


def standing_chains(
    existing: Existing,
    network: Network,
    settings: Settings,
    catalogue: Sequence[Device],
    notices: list[str],
) -> list[Standing]:
    """Returns every chain of `existing`, including dead ones.

    A notice names each chain whose fibre has changed.
    """
    today = _ChainsOnNewFibre(existing, network, settings, catalogue, notices)
    standing = [today.standing(chains) for chains in existing.chains if chains.total]
    if today.renamed:
        names = listing(list(today.renamed))
        notices.append(f"the earlier design's chains follow these new names: {names}")
    if today.more_db > _SAME_LOSS_DB:
        notices.append(_notice_on_margin(today.more_db, standing))
    return standing


def _notice_on_margin(more_db: float, standing: Sequence[Standing]) -> str:
    lead = f"with {more_db:.4g} dB more on every span than the earlier design had"
    rated = [chains for chains in standing if chains.kind.loss_db is not None]
    if not rated:
        return f"{lead}, no installed chain changes, as none has a rate from its device"
    slower = sum(c.number for c in rated if 0 < c.kind.rate < c.recorded.kind.rate)
    dead = listing(list(dict.fromkeys(c.hop.name for c in rated if not c.kind.rate)))
    outcome = f"{counted(slower, 'installed chain')} {'makes' if slower == 1 else 'make'} less key"
    return f"{lead}, {outcome}" + (f", and chains are dead on {dead}" if dead else "")


def _is_lit(fibre: Sequence[LinkMatch]) -> bool:
    return any(match.now.lit for match in fibre)


def _was_lit(fibre: Sequence[LinkMatch]) -> bool:
    return any(match.then.lit for match in fibre)


class _ChainsOnNewFibre:
    def __init__(
        self,
        existing: Existing,
        network: Network,
        settings: Settings,
        catalogue: Sequence[Device],
        notices: list[str],
    ) -> None:
        self._then, self._now, self._settings = existing.network, network, settings
        self._notices = notices
        self._matching = matching_of(existing, network)
        self._old_hops = {hop.id: hop for hop in existing.longer_hops}
        self._old_huts, self._huts = Huts(existing.network), Huts(network)
        self._maker = HopMaker(network, follows_one_way=settings.model != "shared")
        self._two_way_maker = HopMaker(network, follows_one_way=False)
        self._joiner = Joiner(network, settings, self._huts)
        self._losses = ChainLosses(network, settings, self._huts, self._old_huts)
        self._is_told = not existing.same_ids
        self.more_db = settings.margin_db - (existing.settings or settings).margin_db
        self.renamed: dict[str, None] = {}
        # A device on sale is as this scenario describes it, and any other as it was bought.
        on_sale = set(map(name_key, settings.device))
        sold = (device for device in catalogue if name_key(device.name) in on_sale)
        self._devices = {name_key(d.name): d for d in (*catalogue, *existing.devices, *sold)}
        self._sold = {key: self._devices[key].name for key in on_sale & self._devices.keys()}
        self._vendors = {
            name_key(d.name): d.vendor for d in catalogue if d.vendor or name_key(d.name) in on_sale
        }

    def standing(self, chains: Chains) -> Standing:
        old = self._old_hops.get(chains.hop) or Hop.of_link(self._then.link[chains.hop])
        fibre = [self._same_link(self._then.link[link]) for link in old.links]
        start = self._matching.sites[old.a].id
        links = [match.now.id for match in fibre]
        crossable = self._maker.over(start, links)
        hop = crossable or self._two_way_maker.over(start, links)
        assert hop is not None
        turned = hop.a != start
        fibre = fibre[::-1] if turned else fibre
        kind = self._renamed(chains.kind, old, fibre, hop, turned)
        device = self._devices.get(name_key(kind.device)) if kind.device else None
        standing = Standing(hop, chains.forward != turned, chains.total, kind, chains, device)
        is_relit = kind.device is not None and _is_lit(fibre) != _was_lit(fibre)
        has_changed = is_relit or self._has_changed(old, fibre)
        if crossable is None:
            lost = counted(chains.total, "installed chain")
            cause = f"runs against a one-way link, which leaves out {lost}"
            self._notices.append(f'hop "{old.name}" {cause}')
            kind = replace(kind, rate=0.0)
        elif has_changed or self._loses_more_than_recorded(kind, fibre):
            kind, outcome = self._rated_again(standing, old, fibre)
            noun = "hop" if hop.passes else "link"
            self._notices.append(f'{noun} "{hop.name}" has changed: {outcome}')
        elif self.more_db > _SAME_LOSS_DB and kind.loss_db is not None:
            kind, _ = self._rated_again(standing, old, fibre)
        return standing._replace(kind=kind)

    def _same_link(self, old: Link) -> LinkMatch:
        match = self._matching.links.get(old.id)
        ends = [self._then.site[end] for end in (old.a, old.b)]
        if match is None:
            hint = did_you_mean(old.name, (link.name for link in self._now.links))
            cause = f'it has chains on an unknown link "{old.name}"{hint}'
            raise InputError(cause, place="--existing")
        if match.moved:
            then = " and ".join(site.name for site in ends)
            now = " and ".join(self._now.site[end].name for end in (match.now.a, match.now.b))
            cause = f'its link "{old.name}" joins {then}, but here {now}'
            raise InputError(cause, place="--existing")
        names = [(site.name, self._matching.sites[site.id].name) for site in ends]
        if not (is_named_after_ends(self._then, old) and is_named_after_ends(self._now, match.now)):
            names.append((old.name, match.now.name))
        for was, name in names if self._is_told else ():
            if name_key(was) != name_key(name):
                self.renamed[f'"{was}" as "{name}"'] = None
        return match

    def _renamed(
        self, kind: ChainKind, old: Hop, fibre: Sequence[LinkMatch], hop: Hop, turned: bool
    ) -> ChainKind:
        """Returns the kind with today's names for its places, so that a paid hut stays paid."""
        link, step = self._joiner.link(hop), -1 if turned else 1
        sites = self._matching.sites
        names = {name_key(self._then.site[end].name): sites[end].name for end in (old.a, old.b)}
        for match in fibre:
            before = self._old_huts.listed(match.then)[:: -1 if match.turned else 1]
            now = self._huts.listed(match.now)
            names |= {name_key(name): name for name in now}
            if len(before) == len(now):
                for was, name in zip(before, now, strict=True):
                    if was not in self._old_huts.links:  # it had a number, not a name
                        names[name_key(was)] = name
        # Where some links of a longer hop list spans, each assumed hut is one of the others' own.
        unlisted = [match for match in fibre if not match.then.spans]
        by_link = len(fibre) > 1 and len(unlisted) < len(fibre)

        def today(name: str) -> str:
            position = assumed_position(name) if kind.assumed else None
            if position is None:
                return names.get(name_key(name), name)
            if not by_link:
                return self._huts.assumed(link, 1 - position if turned else position)
            named = [match for match in unlisted if name.rpartition(" @")[0] == match.then.name]
            if len(owners := named or unlisted) != 1:
                return name
            return self._huts.assumed(owners[0].now, 1 - position if owners[0].turned else position)

        return replace(
            kind,
            device=kind.device and self._sold.get(name_key(kind.device), kind.device),
            vendor=self._vendors.get(name_key(kind.device or ""), kind.vendor),
            repeaters=tuple(map(today, kind.repeaters[::step])),
            stations=tuple(map(today, kind.stations[::step])),
        )

    def _has_changed(self, old: Hop, fibre: Sequence[LinkMatch]) -> bool:
        then = [self._then.site[site].bypass_db for site in old.passes]
        now = [self._matching.sites[site].bypass_db for site in old.passes]
        return not same_figures(then, now) or any(match.is_remeasured for match in fibre)

    def _loses_more_than_recorded(self, kind: ChainKind, fibre: Sequence[LinkMatch]) -> bool:
        """Release 1.0 carried a rate on to changed fibre, so its designs can hold both."""
        if kind.loss_db is None or not kind.rate:
            return False
        measured = math.fsum(measured_loss(match.now) for match in fibre)
        return measured / kind.pairs > kind.loss_db + _SAME_LOSS_DB

    def _rated_again(
        self, standing: Standing, old: Hop, fibre: Sequence[LinkMatch]
    ) -> tuple[ChainKind, str]:
        """The kind on the changed fibre, and what became of it in words."""
        hop, kind, device = standing.hop, standing.kind, standing.device
        chains = f"its {counted(standing.number, 'installed chain')}"
        has, is_dead = ("has", "is dead") if standing.number == 1 else ("have", "are dead")
        if device and not can_use(device, _is_lit(fibre)):
            cause = f'it is lit, and "{device.name}" cannot share lit fibre'
            return replace(kind, rate=0.0), f"{chains} {is_dead} and left out: {cause}"
        if (own := fibre[0].now.chain_rate) is not None and not hop.passes:
            kind = replace(kind, rate=own, loss_db=None, estimated=False)
            return kind, f"{chains} {has} the link's own chain_rate, {own:.4g}"
        if kind.device is None:
            if pairs := self._pairs_lacking(old, hop, kind, fibre):
                cause = f"{hop.km:.6g} km need {pairs} pairs at --span-km, not {kind.pairs}"
                return replace(kind, rate=0.0), f"{chains} {is_dead} and left out: {cause}"
            return kind, f"{chains} {has} no device, and so still the rate {kind.rate:.4g}"
        loss_db = self._losses.worst(hop, kind, fibre, device)
        is_newly_lit = _is_lit(fibre) and not _was_lit(fibre)
        if device is None and (is_newly_lit or kind.loss_db is None or loss_db > kind.loss_db):
            cause = f'"{hop.name}" has changed, so its chains need the device "{kind.device}"'
            raise InputError(f"{cause}; give it with --device-file", place="--existing")
        if device is None:
            return kind, f'{chains} of the unknown device "{kind.device}" {has} the recorded rate'
        rate, chains = key_rate(device, loss_db), f'{chains} of "{device.name}"'
        outcome = f"{has} {rate:.4g} kb/s at {loss_db:.4g} dB (recorded: {kind.rate:.4g} kb/s)"
        if rate == 0:
            budget = f"the device's budget of {loss_budget(device):.4g} dB"
            outcome = f"{is_dead} and left out: {loss_db:.4g} dB is past {budget}"
        kind = replace(kind, rate=rate, loss_db=loss_db, estimated=is_estimate(device, loss_db))
        return kind, f"{chains} {outcome}"

    def _pairs_lacking(
        self, old: Hop, hop: Hop, kind: ChainKind, fibre: Sequence[LinkMatch]
    ) -> int | None:
        """Returns the number of pairs that a longer fibre now needs, if the chain has too few.

        Without a device, the reach is `--span-km`.
        """
        if any(match.now.spans or match.now.pairs_per_chain for match in fibre):
            return None
        pairs = fewest_spans(hop.km or 0.0, self._settings)
        return pairs if pairs > kind.pairs and (hop.km or 0.0) > (old.km or 0.0) else None
