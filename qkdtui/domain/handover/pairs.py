"""Every device pair of a design, with its boxes and what to expect of it at acceptance."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from qkdtui.domain.chains.devices import Device, lit_allowance_db
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.chains.physics import is_estimate, key_rate, margin_db, mdi_loss
from qkdtui.domain.design import Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.handover.course import Course, Stretch
from qkdtui.domain.handover.moves import Slot, moves
from qkdtui.domain.inputs import Inputs, by_names
from qkdtui.domain.prices import trusted_places
from qkdtui.domain.text import name_key

MOST_PAIRS = 20_000
"""Each is listed by itself, while a design only counts its chains and may have any number."""

Role = Literal["transmitter", "receiver"]


class Box(NamedTuple):
    number: int
    """32 bits, and unique in its design."""
    place: str
    role: Role

    @property
    def id(self) -> str:
        return f"{'TX' if self.role == 'transmitter' else 'RX'}-{self.number:08X}"


class PairReach(NamedTuple):
    """What one pair of a kind of chain covers, in the direction that its chain faces."""

    start: str
    end: str
    station: str | None
    fibre: Stretch
    arms: tuple[Stretch, Stretch] | None
    """For MDI-QKD: from the start to the station, and from there to the end."""
    lit_db: float | None
    """On a hop with lit fibre: what the device adds to the loss of the fibre, or of each arm."""
    margin_db: float | None
    """How much more loss the device takes before it makes no key."""
    rate: float | None
    """At the expected loss. None where that is unknown, or the device is no longer on offer."""
    estimated: bool
    """That loss is past the last point of the device's table."""

    @property
    def boxes(self) -> list[tuple[str, Role]]:
        """The place and role of each. MDI-QKD sends from both ends to its station."""
        if self.station is None:
            return [(self.start, "transmitter"), (self.end, "receiver")]
        return [(self.start, "transmitter"), (self.end, "transmitter"), (self.station, "receiver")]


class Pair(NamedTuple):
    number: int
    chains: Chains
    chain: int
    """Counts the chains of its arc from 1, installed ones first."""
    position: int
    """In its chain, from 1."""
    new: bool
    reach: PairReach
    boxes: tuple[Box, ...]
    """At its start, at its end, and for MDI-QKD at its station."""
    moved_from: Slot | None
    """Where a new pair stood before, if it is a freed one."""

    @property
    def id(self) -> str:
        return f"SP-{self.number:08X}"


def too_many_pairs(design: Design) -> str:
    """Why its pairs are not listed, or nothing."""
    count = sum(chains.total * chains.kind.pairs for chains in design.chains)
    cause = (
        f"the design has {count:,} device pairs, and at most {MOST_PAIRS:,} can be listed one by "
        "one"
    )
    return cause if count > MOST_PAIRS else ""


def device_pairs(inputs: Inputs, design: Design) -> list[Pair]:
    """Returns every device pair, sorted by hop, direction, chain and position.

    An id follows from the names of the hop, the places and the model, and from how many such pairs
    there were before. So a box keeps its id in a plan that is built on this one.
    """
    if cause := too_many_pairs(design):
        raise InputError(cause)
    huts, numbers = Huts(inputs.network), _Numbers()
    built = sorted(
        (chains for chains in design.chains if chains.total),
        key=lambda c: (c.phase, by_names(inputs.hop[c.hop], c.forward, c.kind)),
    )
    origins: defaultdict[Slot, list[Slot]] = defaultdict(list)
    for move in moves(inputs, design):
        origins[move.new] += [move.old] * move.pairs
    reaches = {c: list(reaches_of(inputs, Course(inputs, huts, c), c)) for c in built}
    on_arc: Counter[tuple[int, bool]] = Counter()
    pairs = []
    for new in (False, True):
        for chains in built:
            hop, arc = inputs.hop[chains.hop].name, (chains.hop, chains.forward)
            names = [
                tuple(name_key(name or "") for name in (hop, chains.kind.device, *reach[:3]))
                for reach in reaches[chains]
            ]
            for _ in range(chains.new if new else chains.existing):
                on_arc[arc] += 1
                for position, reach in enumerate(reaches[chains]):
                    number, boxes = _numbered(numbers, names[position], reach)
                    waiting = origins.get(Slot(chains, position + 1)) if new else None
                    where = chains, on_arc[arc], position + 1
                    origin = waiting.pop() if waiting else None
                    pairs.append(Pair(number, *where, new, reach, boxes, origin))
    return sorted(pairs, key=lambda p: (inputs.hop[p.chains.hop].name, not p.chains.forward))


def reaches_of(inputs: Inputs, course: Course, chains: Chains) -> Iterator[PairReach]:
    """Yields what each device pair of one such chain covers, from its first transmitter on."""
    kind, step = chains.kind, 1 if chains.forward else -1
    device, hop = course.device, inputs.hop[chains.hop]
    places = trusted_places(inputs.network, hop, kind)
    is_lit = device is not None and any(inputs.network.link[link].lit for link in hop.links)
    lit_db = lit_allowance_db(device, is_lit)
    for n, (first, middle, last) in list(enumerate(course.layouts(places, kind.stations)))[::step]:
        fibre, station, arms = course.stretch(first, last).facing(step), None, None
        loss_db = None if fibre.loss_db is None else round(fibre.loss_db + lit_db, 9)
        if kind.stations:
            station = kind.stations[n]
            ends = (first, middle), (middle, last)
            near, far = (course.stretch(*arm).facing(step) for arm in ends[::step])
            arms, one, other = (near, far), near.loss_db, far.loss_db
            loss_db = (
                None
                if one is None or other is None
                else round(mdi_loss(one + lit_db, other + lit_db), 9)
            )
            fibre = fibre._replace(patched=near.patched + far.patched)
        start, end = places[n : n + 2][::step]
        expected = (None, kind.rate, False) if kind.loss_db is None else _expected(device, loss_db)
        yield PairReach(start, end, station, fibre, arms, lit_db if is_lit else None, *expected)


def _expected(
    device: Device | None, loss_db: float | None
) -> tuple[float | None, float | None, bool]:
    if device is None or loss_db is None:
        return None, None, False
    return margin_db(device, loss_db), key_rate(device, loss_db), is_estimate(device, loss_db)


class _Numbers:
    """Digests of names. Equal names get one number after another, and no number is given twice."""

    def __init__(self) -> None:
        self._tries: Counter[tuple[str, ...]] = Counter()
        self._taken: set[int] = set()

    def next(self, *names: str) -> int:
        while True:
            self._tries[names] += 1
            text = "\0".join((*names, str(self._tries[names]))).encode(errors="replace")
            number = int.from_bytes(hashlib.blake2b(text, digest_size=4).digest())
            if number not in self._taken:
                self._taken.add(number)
                return number


def _numbered(
    numbers: _Numbers, names: tuple[str, ...], reach: PairReach
) -> tuple[int, tuple[Box, ...]]:
    boxes = [Box(numbers.next(*names, str(n)), *box) for n, box in enumerate(reach.boxes)]
    return numbers.next(*names), tuple(boxes)
