"""Runs a method in this process and keeps everything that it reports."""

import threading
from dataclasses import replace

from qkdtui.domain.checker import faults
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterBound, BetterDesign, Infeasibility, Result
from qkdtui.solve.instant import relax
from qkdtui.solve.methods import run_method


def inputs_of(scenario, **settings):
    inputs = scenario if isinstance(scenario, Inputs) else resolve(scenario)
    return replace(inputs, settings=inputs.settings.changed(settings))


def problem_for(scenario):
    return relax(inputs_of(scenario)).problem


def events_of(inputs, seconds=120, jobs=1, start=None, stop_when=lambda event: False):
    events, stop = [], threading.Event()

    def emit(event):
        events.append(event)
        if stop_when(event):
            stop.set()

    run_method(inputs, emit, seconds, jobs, stop, start)
    return events


def solve(scenario, method, seconds=120, jobs=1, **how):
    """Fails if any design on the way is not valid, or any bound is above any design."""
    inputs = inputs_of(scenario, method=method)
    events = events_of(inputs, seconds, jobs, **how)
    designs = [event.design for event in events if isinstance(event, BetterDesign)]
    bounds = [event.bound for event in events if isinstance(event, BetterBound)]
    proofs = [event for event in events if isinstance(event, Infeasibility)]
    for design in designs:
        assert faults(inputs, design) == []
        assert max(bounds, default=0) <= design.cost * (1 + 1e-9)
    assert not (designs and proofs)
    return Result(*((found or [None])[-1] for found in (designs, bounds, proofs)))
