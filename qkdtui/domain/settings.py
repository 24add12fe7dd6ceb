"""A scenario's settings. One definition gives each its flag, TOML key, form field and doc line."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate, parse_number, plain
from qkdtui.domain.text import did_you_mean

Kind = Literal["choice", "choices", "switch", "whole", "number", "rate", "names", "text", "by year"]
Group = Literal["demands", "model", "protection", "chains", "prices", "money", "failures", "search"]

FIXED_SPAN_KM = 80.0
"""The paper's longest span. It holds wherever neither `--span-km` nor a device's reach does."""
USUAL_BYPASS = 2
AUTO = "auto"
"""The word for a default that follows the other settings."""

_LARGEST = 1e15
_SWITCH = {"true": True, "yes": True, "on": True, "1": True}
_SWITCH |= {"false": False, "no": False, "off": False, "0": False, "": False}


@dataclass(frozen=True)
class Setting:
    key: str
    """The attribute of `Settings`, and the key in TOML files and exports."""
    default: Any
    kind: Kind
    group: Group
    help: str
    metavar: str = ""
    choices: tuple[str, ...] = ()
    least: float = 0
    above_zero: bool = False
    most: float = _LARGEST
    empty: str = ""
    """For people: what holds while it is not given."""
    is_fraction: bool = False
    """It may also be written as a percentage."""
    since: int = 2
    """The first export format that has its column, unless that is format 1."""

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def parse(self, given: Any) -> Any:
        """The value for typed text or a TOML value. Empty text means the default."""
        if given is None or (isinstance(given, str) and not given.strip()):
            return self.default
        try:
            return self._parse(given)
        except InputError as error:
            raise InputError(error.cause, place=self.flag) from None

    def show(self, value: Any) -> str:
        """Returns text that `parse` reads back as `value`."""
        if value is None:
            return ""
        if self.kind in ("names", "choices"):
            return ",".join(name.replace("\\", "\\\\").replace(",", "\\,") for name in value)
        if self.kind == "by year":
            return ",".join(f"{year}={plain(amount)}" for year, amount in value)
        if self.kind == "switch":
            return "true" if value else "false"
        return plain(value) if self.kind == "number" else str(value)

    def _parse(self, given: Any) -> Any:
        if self.kind == "names":
            return _names(given)
        if self.kind == "by year":
            return self._by_year(given)
        if self.kind == "choices":
            chosen = {self._choice(name) for name in _names(given)}
            # The last choice adds to the others, and by itself to the default. The first always
            # holds, so it is spelled out only where none of the others is.
            first, *others, last = self.choices
            chosen |= set(self.default if chosen == {last} else ())
            named = tuple(name for name in others if name in chosen) or (first,)
            return (*named, last) if last in chosen else named
        text = str(given).strip()
        if self.empty == AUTO == text.lower():
            return self.default
        if self.kind == "text":
            return text
        if self.kind == "choice":
            return self._choice(text)
        if self.kind == "switch":
            if text.lower() not in _SWITCH:
                raise InputError(f'"{text}" is neither true nor false')
            return _SWITCH[text.lower()]
        if self.kind == "rate":
            rate = Rate.parse(text, keys=True)
            self._within_range(rate.value)
            return rate
        if self.is_fraction and text.endswith("%"):
            return self._within_range(float(f"{parse_number(text[:-1]) / 100:.15g}"))
        number = self._within_range(parse_number(text))
        if self.kind == "whole" and number != int(number):
            raise InputError(f"{text} is not a whole number")
        return int(number) if self.kind == "whole" else number

    def _by_year(self, given: Any) -> tuple[tuple[int, float], ...]:
        """Reads text such as "2027=5,2028=7", or a table of amounts by year."""
        if isinstance(given, Mapping | tuple):
            entries = [(str(year), str(amount)) for year, amount in dict(given).items()]
        else:
            parts = re.split(r"[,;](?=[^,;]*=)", str(given).strip(" ,;"))
            entries = [part.partition("=")[::2] for part in parts]
        amounts: dict[int, float] = {}
        for year, amount in entries:
            if not re.fullmatch(r"[0-9]{1,4}", year.strip()) or not amount.strip():
                written = f"{year}={amount}".strip(" =")
                raise InputError(f'"{written}" is not a year with its amount, as in 2027=7000000')
            if int(year) in amounts:
                raise InputError(f"{int(year)} is given twice")
            amounts[int(year)] = self._within_range(parse_number(amount.strip()))
        return tuple(sorted(amounts.items()))

    def _choice(self, text: str) -> str:
        if text.lower() not in self.choices:
            raise InputError(f'"{text}" is not one of {", ".join(self.choices)}')
        return text.lower()

    def _within_range(self, number: float) -> float:
        if self.above_zero and number <= 0:
            raise InputError(f"must be above 0, not {plain(number)}")
        if number < self.least:
            raise InputError(f"must be at least {plain(self.least)}, not {plain(number)}")
        if number > self.most:
            raise InputError(f"must be at most {self.most:g}, not {number:g}")
        return number


def _names(given: Any) -> tuple[str, ...]:
    """A list as it is, or text split at commas. `\\,` is a comma within a name."""
    if isinstance(given, list | tuple):
        names = [str(name) for name in given]
    else:
        names, characters = [""], iter(str(given))
        for character in characters:
            if character == ",":
                names.append("")
            else:
                names[-1] += next(characters, "\\") if character == "\\" else character
    return tuple(dict.fromkeys(name.strip() for name in names if name.strip()))


def _setting(default: Any, kind: Kind, group: Group, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"kind": kind, "group": group, "help": help, **details})


# fmt: off
@dataclass(frozen=True)
class Settings:
    """The defaults suit a real plant. Build one from users' values with `changed`.

    `placement`, `span_km` and `bypass` follow the other settings while they are None: see
    `completed`. The settings of `Inputs` hold the values that were used.
    """

    uniform: Rate | None = _setting(
        None, "rate", "demands",
        "The key rate that every ordered pair of sites needs. It replaces a demand matrix.",
        metavar="RATE", above_zero=True)
    among: tuple[str, ...] = _setting(
        (), "names", "demands",
        "The sites that the uniform rate applies to. By default it applies to all.",
        metavar="A,B,...", empty="all")
    scale: float = _setting(
        1.0, "number", "demands",
        "The factor by which every demand is multiplied.", metavar="FACTOR", above_zero=True)
    key_bits: int | None = _setting(
        None, "whole", "demands",
        "The key size in bits, for rates such as 1 key/min. The default is 256.",
        metavar="BITS", least=1, most=1e9, empty="256")
    model: str = _setting(
        "shared", "choice", "model",
        "With shared, a link's key serves both directions. With forced and free, the paper's "
        "models, each direction needs its own chains.",
        choices=("forced", "free", "shared"))
    close: tuple[str, ...] = _setting(
        (), "names", "model", "Links that carry no key in this scenario.", metavar="LINK")
    paths: int = _setting(
        1, "whole", "protection", "How many disjoint paths each demand is spread over.",
        metavar="N", least=1)
    exact_paths: bool = _setting(
        False, "switch", "protection",
        "Use exactly N paths of equal rate. Otherwise a demand may use more than N.")
    disjoint: tuple[str, ...] = _setting(
        ("site", "duct"), "choices", "protection",
        "What a demand's paths may not share. They never share a link. With link alone, one site "
        "may see a whole key.",
        choices=("link", "site", "duct", "vendor"))
    no_relay: tuple[str, ...] = _setting(
        (), "names", "protection",
        "Sites or huts that may not act as trusted relays. Demands may still end there.",
        metavar="SITE")
    tolerate: int = _setting(
        0, "whole", "protection",
        "Add spare key rate, so that T of the N paths may fail or be compromised.",
        metavar="T")
    short: str = _setting(
        "fail", "choice", "protection",
        "What to do when a demand cannot have N disjoint paths: fail, reduce N, or share only "
        "what no path can avoid.",
        choices=("fail", "reduce", "share"))
    max_relays: int | None = _setting(
        None, "whole", "protection", "The most trusted relays, sites and huts, on any one path.",
        metavar="R", empty="no limit", since=3)
    span_km: float | None = _setting(
        None, "number", "chains",
        "The longest span on links that list no huts. The default is 80, or the device's reach "
        "with free placement.",
        metavar="KM", above_zero=True, empty=AUTO)
    chain_rate: Rate = _setting(
        Rate(10.0), "rate", "chains", "The key rate of one chain, if no device is chosen.",
        metavar="Q", above_zero=True)
    device: tuple[str, ...] = _setting(
        (), "names", "chains",
        "The QKD devices to build chains from. Key rates are then in kb/s, and depend on the "
        "loss.",
        metavar="NAME")
    placement: str | None = _setting(
        None, "choice", "chains",
        "Put a repeater at every hut (fixed), or let the solver choose the huts (free, the "
        "default with a device).",
        choices=("fixed", "free"), empty=AUTO)
    min_span_km: float = _setting(
        20.0, "number", "chains",
        "The shortest span that free placement may use on links that list no huts.",
        metavar="KM", above_zero=True)
    fibre_db_km: float = _setting(
        0.21, "number", "chains",
        "The attenuation in dB/km of fibre that has no measured loss.", metavar="DB")
    margin_db: float = _setting(
        0.0, "number", "chains",
        "A safety margin in dB, which is added to the loss of every span.", metavar="DB")
    bypass: int | None = _setting(
        None, "whole", "chains",
        "How many sites a chain may bypass optically. The default is 2 with a device, and 0 "
        "without.",
        metavar="K", empty=AUTO)
    bypass_db: float = _setting(
        1.0, "number", "chains",
        "The loss in dB of bypassing a site, unless the site has its own bypass_db.",
        metavar="DB")
    pair_price: float | None = _setting(
        None, "number", "prices", "The price of a device pair, unless the device has its own.",
        metavar="PRICE")
    site_price: float | None = _setting(
        None, "number", "prices", "The price of a trusted repeater site, paid once.",
        metavar="PRICE")
    km_price: float | None = _setting(
        None, "number", "prices", "The price of a km of fibre, per chain.", metavar="PRICE")
    move_price: float | None = _setting(
        None, "number", "prices",
        "The price of moving a device pair from a dead or closed chain. Without it, no pair is "
        "reused.",
        metavar="PRICE", since=3)
    currency: str | None = _setting(
        None, "text", "prices",
        "The currency of the prices. It is only a label, and nothing is converted.",
        metavar="NAME")
    years: int | None = _setting(
        None, "whole", "money",
        "The planning horizon: how many years of upkeep, leases and rent are counted.",
        metavar="Y", least=1, most=1000)
    discount: float = _setting(
        0.0, "number", "money",
        "The yearly discount rate, such as 8%. Money spent in t years is divided by "
        "(1 + R)^t.",
        metavar="R", is_fraction=True)
    upkeep: float = _setting(
        0.0, "number", "money",
        "The yearly maintenance cost, as a share of a device pair's price, such as 10%.",
        metavar="F", is_fraction=True)
    km_lease: float | None = _setting(
        None, "number", "money",
        "The yearly lease per km of a link in use, however many chains use it.",
        metavar="PRICE")
    site_rent: float | None = _setting(
        None, "number", "money", "The yearly rent of each hut that holds a repeater.",
        metavar="PRICE")
    rollout: bool = _setting(
        False, "switch", "money", "Plan the demands' phases together, and say what each one buys.")
    budget: float | None = _setting(
        None, "number", "money", "Serve the demands of the greatest worth for at most this cost.",
        metavar="B")
    phase_budget: tuple[tuple[int, float], ...] = _setting(
        (), "by year", "money",
        "With --rollout, the budget of each phase, as in 2027=7000000,2028=7000000.",
        metavar="YEAR=B,...", since=3)
    cuts_per_1000km: float | None = _setting(
        None, "number", "failures",
        "The number of fibre cuts per year and 1,000 km. The default is 0.",
        metavar="N", empty="0")
    repair_hours: float | None = _setting(
        None, "number", "failures", "The mean time to repair a cut, in hours. The default is 24.",
        metavar="H", empty="24")
    pair_availability: float | None = _setting(
        None, "number", "failures",
        "The availability of a device pair, from 0 to 1. The default is 1.",
        metavar="A", most=1, empty="1", is_fraction=True)
    site_availability: float | None = _setting(
        None, "number", "failures",
        "The availability of a site or hut along a path. The default is 1.",
        metavar="A", most=1, empty="1", is_fraction=True)
    duct_availability: float | None = _setting(
        None, "number", "failures",
        "The availability of a named duct, whose links fail together. The default is 1.",
        metavar="A", most=1, empty="1", is_fraction=True)
    failures: int | None = _setting(
        None, "whole", "failures",
        "With 1, list the effect of each single failure. With 2, also that of each pair of "
        "cut links.",
        metavar="1|2", least=1, most=2)
    method: str = _setting(
        "auto", "choice", "model",
        "The solution method: auto is the fastest, paper solves the paper's MILP with SCIP, and "
        "tree is a simple baseline for one path.",
        choices=("auto", "paper", "tree"))
    time_limit: float = _setting(
        60.0, "number", "search",
        "The time limit in seconds of wall-clock time, including building the model.",
        metavar="SECONDS", above_zero=True)
    gap: float = _setting(
        0.0, "number", "search",
        "Stop when the cost is within this gap of the lower bound, such as 0.01 or 1%.",
        metavar="FRACTION",
        is_fraction=True)
    seed: int = _setting(
        0, "whole", "search",
        "The random seed. Runs that reach their time limit may differ even with the same "
        "seed.",
        metavar="SEED")
    jobs: int | None = _setting(
        None, "whole", "search",
        "The number of cores to use. By default all are used.",
        metavar="CORES", least=1, empty="all")
    # fmt: on

    def changed(self, values: Mapping[str, Any]) -> "Settings":
        """A copy with these keys parsed and set. Keys may be spelled with `-` or `_`."""
        parsed = {}
        for key, given in values.items():
            setting = setting_named(key)
            parsed[setting.key] = setting.parse(given)
        settings = replace(self, **parsed)
        settings._check_together()
        return settings

    def as_values(self, baseline: "Settings | None" = None) -> dict[str, Any]:
        """What differs from `baseline`, or from the defaults, as values that `changed` reads."""
        values: dict[str, Any] = {}
        for key, setting in SETTINGS.items():
            value = getattr(self, key)
            if value == (getattr(baseline, key) if baseline else setting.default):
                continue
            if isinstance(value, Rate):
                value = str(value) if value.unit else value.value
            if setting.kind == "by year":
                value = setting.show(value)
            values[key] = list(value) if isinstance(value, tuple) else value
        return values

    def completed(self) -> "Settings":
        """Returns a copy with a value for each setting whose default depends on the others.

        `span_km` stays None under free placement, where it means each device's reach.
        """
        placement = self.placement or ("free" if self.device else "fixed")
        usual = USUAL_BYPASS if self.device and self.method == "auto" else 0
        return replace(
            self,
            placement=placement,
            span_km=self.span_km or (None if placement == "free" else FIXED_SPAN_KM),
            bypass=usual if self.bypass is None else self.bypass,
        )

    def completions(self) -> Iterator["Settings"]:
        """Yields `completed`, and then the fallbacks for when that makes too large a problem.

        Only what was not given changes: first the bypass is lowered, and then placement is fixed.
        """
        best = self.completed()
        for placement in dict.fromkeys((best.placement, self.placement or "fixed")):
            for bypass in range(best.bypass or 0, (self.bypass or 0) - 1, -1):
                yield replace(self, placement=placement, bypass=bypass).completed()

    def departures(self) -> dict[str, Any]:
        """Returns `as_values`, without those that `completed` would have filled in anyway."""
        whole = self.completed()
        return {
            key: value
            for key, value in self.as_values().items()
            if replace(self, **{key: SETTINGS[key].default}).completed() != whole
        }

    @property
    def hut_spacing_km(self) -> float:
        """The most between two assumed huts, wherever a device's reach does not decide it."""
        return self.span_km or FIXED_SPAN_KM

    @property
    def has_failure_model(self) -> bool:
        """Whether any setting on failures is given, which adds their tables to a result."""
        return any(getattr(self, key) is not None for key in FAILURE_SETTINGS)

    @property
    def has_money_model(self) -> bool:
        """Whether running costs, a roll-out or a budget is on, which adds their tables."""
        return self.years is not None or self.rollout or self.has_budget

    @property
    def has_budget(self) -> bool:
        """Whether demands may be left out, so that a design is judged by its worth first."""
        return self.budget is not None or bool(self.phase_budget)

    @property
    def counts_keys(self) -> bool:
        return any(rate and rate.counts_keys for rate in (self.uniform, self.chain_rate))

    def in_bits(self) -> "Settings":
        """Converts a chain rate that counts keys to kb/s.

        `uniform` is converted with the demands.
        """
        return replace(self, chain_rate=self.chain_rate.in_bits(self.key_bits))

    def without_search(self) -> "Settings":
        """Resets the time limit, gap, seed and cores, which do not make a result stale."""
        search = {key: s.default for key, s in SETTINGS.items() if s.group == "search"}
        return replace(self, **search)

    def check_money(self) -> None:
        """Refuses what is most likely a slip that would misstate the cost.

        Release 1.1 stored such settings, and they must still open. So this is no part of `changed`.
        """
        for key in ("discount", "upkeep"):
            if (value := getattr(self, key)) > 1:
                meant = f"for {plain(value)}%, write {plain(value)}% or {value / 100:.10g}"
                cause = f"{plain(value)} is {value:,.0%} a year, and the limit is 100%"
                raise InputError(f"{cause}; {meant}" if value <= 100 else cause, place=f"--{key}")
        for key in ("upkeep", "km_lease", "site_rent") if self.years is None else ():
            if getattr(self, key):
                cause = "is paid each year, so give --years to say for how many"
                raise InputError(cause, place=SETTINGS[key].flag)

    def _check_together(self) -> None:
        if self.tolerate >= self.paths:
            cause = f"must be below --paths ({self.paths}), not {self.tolerate}"
            raise InputError(cause, place="--tolerate")
        if self.gap >= 1:
            raise InputError(f"must be a fraction below 1, not {plain(self.gap)}", place="--gap")
        if self.method == "tree" and self.paths > 1:
            raise InputError("a tree has one path per demand; use --paths 1", place="--method")
        if self.placement == "free" and not self.device:
            raise InputError("free placement needs a --device", place="--placement")
        if self.budget is not None and self.rollout:
            cause = "cannot be planned with --rollout; give each phase its own with --phase-budget"
            raise InputError(cause, place="--budget")
        if self.phase_budget and not self.rollout:
            raise InputError(
                "applies to the phases of a roll-out, so it needs --rollout",
                place="--phase-budget")
        if self.method == "tree" and (self.rollout or self.budget is not None):
            flag = "--rollout" if self.rollout else "--budget"
            raise InputError(
                f"a tree is built all at once, so it cannot be used with {flag}", place="--method")


SETTINGS: dict[str, Setting] = {
    entry.name: Setting(entry.name, entry.default, **entry.metadata) for entry in fields(Settings)
}

RELEASE_1 = Settings(
    model="forced", disjoint=("link",), span_km=FIXED_SPAN_KM, placement="fixed", bypass=0
)
"""The defaults of releases 1.0 and 1.1, which were the paper's. These values never change.

A setting that a project file or an export leaves out has its value from here, so a change of a
default cannot change what is stored.
"""

FAILURE_SETTINGS = tuple(key for key, setting in SETTINGS.items() if setting.group == "failures")


def on_one_basis(several: Collection[Settings]) -> bool:
    """Whether their costs have the same horizon, and the same discount wherever one counts."""
    discounts = {each.discount for each in several if each.rollout or (each.years or 0) > 1}
    return len({each.years for each in several}) <= 1 and len(discounts) <= 1


def setting_named(key: str) -> Setting:
    setting = SETTINGS.get(key.removeprefix("--").replace("-", "_"))
    if setting is None:
        raise InputError(f'unknown setting "{key}"{did_you_mean(key, SETTINGS)}')
    return setting
