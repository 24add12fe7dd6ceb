"""The editable fields of a site, a link, a demand and a device.

One definition gives each its form field, its flag and its check. A field is a `Setting`, so what
builds a form or flags for a scenario builds them for these too.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import SECONDS, Rate, parse_number, plain
from qkdtui.domain.plant import (
    DEMAND_COLUMNS,
    LINK_COLUMNS,
    SITE_COLUMNS,
    Demand,
    DemandMatrix,
    Link,
    Network,
    Site,
)
from qkdtui.domain.settings import SETTINGS, Kind, Setting
from qkdtui.domain.text import did_you_mean
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import clean_name
from qkdtui.formats.read.quantities import LENGTH_UNITS, in_km, split_unit

FieldValues = Mapping[str, Any]
"""By a field's key: typed text, or a value that its `parse` gave."""


@dataclass(frozen=True)
class EditableField(Setting):
    most: float = limits.NUMBER
    tidy: Callable[[str], str] | None = None
    """Turns what people type into the plain form, or refuses it."""

    def _parse(self, given: Any) -> Any:
        value = super()._parse(self.tidy(str(given).strip()) if self.tidy else given)
        if self.kind in ("number", "whole") and value > self.most:
            raise InputError(f"must be at most {plain(self.most)}, not {plain(value)}")
        if self.kind == "names":
            return tuple(filter(None, map(clean_name, value)))
        return value


def _field(key: str, kind: Kind, help: str, default: Any = None, **details: Any) -> EditableField:
    return EditableField(key, default, kind, "model", help, **details)


def _by_key(*each: EditableField) -> dict[str, EditableField]:
    return {field.key: field for field in each}


def _length(text: str) -> str:
    digits, unit = split_unit(text)
    if unit.lower() not in LENGTH_UNITS:
        return text
    return plain(in_km(parse_number(digits), LENGTH_UNITS[unit.lower()]))


def _seconds(text: str) -> str:
    digits, unit = split_unit(text)
    return plain(parse_number(digits) * SECONDS[unit.lower()]) if unit.lower() in SECONDS else text


def _in_bits(text: str) -> str:
    """Refuses a rate in keys, whose size only a demand or a scenario can state."""
    return str(Rate.parse(text))


def _decibels(text: str) -> str:
    return re.sub(r"(?i)\s*dB$", "", text)


def series(text: str | None) -> list[float | None]:
    """Numbers with spaces between them. `-` holds the place of one that is not known."""
    words = re.split(r",?\s+", text.strip()) if text and text.strip() else []
    numbers = [None if word == "-" else parse_number(word) for word in words]
    if any(number is not None and not 0 <= number <= limits.NUMBER for number in numbers):
        raise InputError(f"each number must be from 0 to {limits.NUMBER:g}")
    return numbers


def _series_text(numbers: Iterable[float | None]) -> str:
    words = ["-" if number is None else plain(number) for number in numbers]
    return "" if set(words) <= {"-"} else " ".join(words)


def _series(text: str) -> str:
    return _series_text(series(text))


def _span_lengths(text: str) -> str:
    if None in series(text):
        raise InputError("every span needs a length")
    return _series(text)


def rate_points(text: str | None) -> tuple[tuple[float, float], ...]:
    """Reads pairs of dB and kb/s from text such as "10: 300, 16 dB: 0.12 Mb/s"."""
    points = []
    for point in filter(str.strip, re.split("[,;]", text or "")):
        loss, colon, rate = point.partition(":")
        if not colon:
            raise InputError(f'"{point.strip()}" is not a loss and a rate such as 10: 300 kb/s')
        points.append((parse_number(_decibels(loss.strip())), Rate.parse(rate.strip()).value))
    return tuple(sorted(points))


def _points_text(points: Iterable[tuple[float, float]]) -> str:
    return ", ".join(f"{plain(loss)}: {plain(rate)}" for loss, rate in points)


def _of_columns(columns: Mapping[str, PlantColumn]) -> dict[str, EditableField]:
    return {
        key: _field(
            key,
            column.kind,
            column.help,
            column.default,
            metavar=column.metavar,
            choices=column.choices,
            least=column.least,
            above_zero=column.above_zero,
            most=min(column.most, limits.NUMBER),
            tidy={"km": _length, "dB": _decibels, "chain_rate": _in_bits}.get(column.unit or key),
        )
        for key, column in columns.items()
        if column.help
    }


def _inserted(
    among: dict[str, EditableField], after: str, *each: EditableField
) -> dict[str, EditableField]:
    listed, place = list(among.values()), list(among).index(after) + 1
    return _by_key(*listed[:place], *each, *listed[place:])


# fmt: off
SITE_FIELDS = _by_key(
    _field("name", "text",
           "The site's name. If you change it, scenarios that refer to the site are updated.",
           metavar="NAME", tidy=clean_name),
) | _of_columns(SITE_COLUMNS)

LINK_FIELDS = _by_key(
    _field("from", "text", "The site at one end.", metavar="SITE", tidy=clean_name),
    _field("to", "text", "The site at the other end.", metavar="SITE", tidy=clean_name),
) | _of_columns(LINK_COLUMNS)
LINK_FIELDS = _inserted(
    LINK_FIELDS, "km",
    _field("name", "text", "The link's name. By default it is named after its ends.",
           metavar="NAME", tidy=clean_name),
)
LINK_FIELDS = _inserted(
    LINK_FIELDS, "loss_db",
    _field("spans_km", "text",
           "The lengths of the spans between its amplifier huts, in order, such as 70 85 60.",
           metavar="'KM KM ...'", tidy=_span_lengths),
    _field("spans_db", "text",
           "The measured loss of each span, in order. Write - for a span that has none.",
           metavar="'DB DB ...'", tidy=_series),
    _field("huts", "text", "The huts between the spans, in order, with commas between them.",
           metavar="A,B,..."),
    _field("hut_costs", "text",
           "The price of each hut as a repeater site. Write - to use the scenario's price.",
           metavar="'PRICE ...'", tidy=_series),
)

OVERRIDE_FIELDS = {
    key: f for key, f in LINK_FIELDS.items() if key not in ("from", "to", "name", "aliases")
}
"""What a scenario may change in a link."""

DEMAND_FIELDS = _of_columns(DEMAND_COLUMNS) | _by_key(
    _field("encryptors", "whole",
           "The number of encryptors that draw keys. Give it instead of a rate.",
           metavar="N"),
    _field("rekey_s", "number",
           "The rekey interval of an encryptor, in seconds or with a unit, such as 5 min.",
           metavar="SECONDS", above_zero=True, tidy=_seconds),
    _field("key_bits", "whole", SETTINGS["key_bits"].help,
           metavar="BITS", least=1, most=SETTINGS["key_bits"].most),
)

DEVICE_FIELDS = _by_key(
    _field("name", "text", "What scenarios call it.", metavar="NAME", tidy=clean_name),
    _field("description", "text", "Where its figures come from.", "", metavar="TEXT"),
    _field("vendor", "text",
           "The manufacturer, for --disjoint vendor. The default is the device's name.",
           metavar="NAME", tidy=clean_name),
    _field("rates", "text",
           "The data sheet's losses in dB with their key rates in kb/s, such as 10: 300, 16: 0.12 "
           "Mb/s.",
           metavar="'DB: RATE, ...'", tidy=lambda text: _points_text(rate_points(text))),
    _field("max_loss_db", "number",
           "The loss budget. Rates beyond the data sheet's highest loss are estimates.",
           metavar="DB", above_zero=True, tidy=_decibels),
    _field("pair_price", "number",
           "The price of one device pair. It overrides the scenario's setting.",
           metavar="PRICE"),
    _field("lit_db", "number",
           "The extra loss of each span on lit fibre. Without it, the device needs dark fibre.",
           metavar="DB", tidy=_decibels),
    _field("extra_db_km", "number",
           "The extra loss per km compared with 1550 nm. It is about 0.12 in the O band.",
           0.0, metavar="DB"),
    _field("mdi", "switch",
           "The device uses MDI-QKD: one pair covers two spans, with an untrusted station between "
           "them.", False),
    _field("indicative", "switch",
           "The figures are only indicative, and do not come from a vendor.", False),
    _field("pulse_hz", "number",
           "BB84: the pulses per second. Give it to use this model instead of a table of rates.",
           metavar="HZ", above_zero=True),
    _field("receiver_efficiency", "number", "BB84: the share of photons that the receiver detects.",
           metavar="FRACTION", above_zero=True, most=1),
    _field("background_yield", "number",
           "BB84: the probability of a dark or background count per pulse.",
           metavar="FRACTION", most=1),
    _field("misalignment", "number", "BB84: the chance that a photon reaches the wrong detector.",
           metavar="FRACTION", most=1),
    _field("error_correction", "number",
           "BB84: the inefficiency of error correction, as a multiple of the Shannon limit.",
           metavar="FACTOR", least=1),
    _field("sifting", "number", "BB84: the share of counts that sifting keeps.",
           metavar="FRACTION", above_zero=True, most=1),
    _field("signal", "number", "BB84: the mean photon number of a signal pulse.",
           metavar="MU", above_zero=True),
    _field("decoy", "number",
           "BB84: the mean photon number of the weak decoy. Leave it out for ideal decoys.",
           metavar="NU", above_zero=True),
)
# fmt: on

BB84_KEYS = tuple(field.name for field in fields(Bb84))


def field_named(among: Mapping[str, EditableField], key: str) -> EditableField:
    field = among.get(key.removeprefix("--").replace("-", "_"))
    if field is None:
        hint = did_you_mean(key, among) or f"; there are {', '.join(among)}"
        raise InputError(f'unknown field "{key}"{hint}')
    return field


def parsed(among: Mapping[str, EditableField], values: FieldValues) -> dict[str, Any]:
    """Parses typed texts, by key. Empty text gives the default, and an error names the flag."""
    chosen = ((field_named(among, key), given) for key, given in values.items())
    return {field.key: field.parse(given) for field, given in chosen}


def _texts(among: Mapping[str, EditableField], values: FieldValues) -> dict[str, str]:
    return {key: field.show(values.get(key, field.default)) for key, field in among.items()}


def site_texts(site: Site) -> dict[str, str]:
    return _texts(SITE_FIELDS, asdict(site))


def link_texts(network: Network, link: Link) -> dict[str, str]:
    huts = link.spans[:-1]
    names = LINK_FIELDS["ducts"].show([span.hut or "" for span in huts])
    derived = {
        "from": network.site[link.a].name,
        "to": network.site[link.b].name,
        "chain_rate": link.chain_rate and Rate(link.chain_rate, network.rate_unit),
        "spans_km": _series_text(span.km for span in link.spans),
        "spans_db": _series_text(span.loss_db for span in link.spans),
        "huts": names if any(span.hut for span in huts) else None,
        "hut_costs": _series_text(span.hut_cost for span in huts),
    }
    return _texts(LINK_FIELDS, {key: getattr(link, key, None) for key in LINK_FIELDS} | derived)


def demand_texts(matrix: DemandMatrix, demand: Demand) -> dict[str, str]:
    return _texts(DEMAND_FIELDS, demand._asdict() | {"rate": Rate(demand.rate, matrix.rate_unit)})


def device_texts(device: Device) -> dict[str, str]:
    values = asdict(device)
    model = values.pop("bb84") or {}
    return _texts(DEVICE_FIELDS, values | model | {"rates": _points_text(device.rates)})
