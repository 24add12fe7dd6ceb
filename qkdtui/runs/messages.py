"""What a supervisor and its solver process send each other, beside the solver's own events.

They are pickled: both ends are one installation, joined by pipes that nobody else holds.
"""

import pickle
from dataclasses import dataclass

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs

STOP = b"stop"
"""Asks for the end of the solve in hand."""

END_OF_OUTPUT = b"\0end of solve\n"
"""Closes a solve's standard output, so that none of its lines lands in the next one's log."""


@dataclass(frozen=True)
class Request:
    inputs: Inputs
    deadline: float
    """By `time.monotonic`, which all processes on a host share."""
    jobs: int
    start: Design | None


@dataclass(frozen=True)
class Candidate:
    """An unchecked design. It stays packed, so that skipping it costs nothing."""

    cost: float
    packed: bytes
    worth: float | None = None

    def unpack(self) -> Design:
        return pickle.loads(self.packed)


@dataclass(frozen=True)
class Versions:
    versions: dict[str, str]


@dataclass(frozen=True)
class Ended:
    """The last message of a solve."""

    reusable: bool
    refusal: InputError | None = None
    failure: str | None = None
