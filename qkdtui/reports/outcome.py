"""A scenario with what its run found: what comparisons and the report are made of."""

from dataclasses import dataclass

from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    inputs: Inputs
    """As the run saw them."""
    result: Result
    stale: bool = False
    """The scenario's inputs have changed since."""
