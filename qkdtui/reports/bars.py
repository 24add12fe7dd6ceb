"""Bar charts as plain data, for a terminal and for the HTML report alike."""

from typing import NamedTuple


class Bar(NamedTuple):
    label: str
    amount: float
    light: float = 0.0
    """The share of its length that is drawn light, at its end."""
    note: str = ""


class BarChart(NamedTuple):
    title: str
    bars: list[Bar]
    legend: tuple[str, str] | None = None
    """What the solid and the light part of a bar stand for."""

    @property
    def longest(self) -> float:
        return max((bar.amount for bar in self.bars), default=0.0) or 1.0
