"""A design for a tighter limit on relays also serves a looser one, so a sweep hands it on."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.named_kinds import under_relay_limits
from qkdtui.domain.result import beats
from qkdtui.runs import stored
from qkdtui.runs.sweeps.attempts import Attempt
from qkdtui.store import sweeps
from qkdtui.store.project import Project


class TighterDesign(NamedTuple):
    point: int
    design: Design


def nearest_design(project: Project, sweep: int, points: range) -> TighterDesign | None:
    """That of the first of these points that is stored with one."""
    for number in points:
        with project.reading() as db:
            found = sweeps.points_after(db, sweep, number - 1, 1)
        for point, run, summary in found:
            if point == number and run is not None and summary["cost"] is not None:
                with suppress(InputError):  # A damaged run must not stop the other points.
                    if (design := stored.load(project, run).result.design) is not None:
                        return TighterDesign(number, design)
    return None


def no_worse_than(earlier: TighterDesign | None, inputs: Inputs, attempt: Attempt) -> Attempt:
    """The attempt with the earlier design in place of its own, if that is better and valid here.

    It is not valid where the tighter limit left a demand with fewer paths than it must have now.
    """
    own = attempt.result
    if earlier is None or (own.design is not None and not beats(earlier.design, own.design)):
        return attempt
    design = under_relay_limits(inputs, earlier.design)
    if faults(inputs, design):
        return attempt
    result = replace(own, design=design, infeasibility=None).with_bounds_of(own)
    if result.status == "optimal" and result.ending != "failed":
        result = replace(result, ending="finished")
    note = f"Took the design of point {earlier.point}, which is better and keeps a tighter limit.\n"
    return Attempt(result, attempt.log + note, attempt.history)
