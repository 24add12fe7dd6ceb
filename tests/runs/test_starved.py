"""A run that got too little of the processor says so."""

import os
import time
from itertools import count

import pytest

from qkdtui.cli.verdict import print_verdict
from qkdtui.domain.result import Result
from qkdtui.reports.outcome import Outcome
from qkdtui.runs import supervisor
from qkdtui.runs.solver_process import SolverProcess
from qkdtui.services.results.designs import check_design, export_design, read_design
from tests.runs.scripted_solvers import design
from tests.runs.test_supervisor import Heard, one_link, scripted


@pytest.mark.parametrize(("used", "starved"), [(0, True), (1000, False)])
def test_a_solve_at_its_time_limit_with_too_little_processor_says_so(monkeypatch, used, starved):
    readings, heard = count(7, used), Heard()
    monkeypatch.setattr(SolverProcess, "processor_seconds", lambda _: next(readings))
    monkeypatch.setattr(supervisor, "_SHORTEST_MEASURED_SECONDS", 0)
    with scripted("runs_out_of_time") as solver:
        result = solver.solve(one_link(time_limit=0.1), heard)
    assert (result.ending, result.processor_share) == ("time limit", 0 if starved else None)
    assert ("under 1% of a core" in result.reason) == starved
    assert bool(heard.after("The solver got under 1%")) == starved


@pytest.mark.skipif(not os.access("/proc/self/stat", os.R_OK), reason="there is no /proc")
def test_processor_time_is_read_from_the_system():
    class This:
        pid = os.getpid()

    before = time.process_time()
    assert before - 0.05 <= SolverProcess.processor_seconds(This()) <= time.process_time()


@pytest.mark.parametrize(("run", "offer"), [(None, "--time-limit 750"), (4, "--run 4 --more 750")])
def test_the_verdict_names_the_share_and_offers_the_time_that_makes_up_for_it(capsys, run, offer):
    inputs = one_link(time_limit=60)
    result = Result(design(inputs, 5), 0.05, ending="time limit", processor_share=0.08)
    print_verdict(Outcome("", inputs, result), run)
    printed = " ".join(capsys.readouterr().out.split())
    assert "got only 8% of a core" in printed and offer in printed


def test_the_share_is_in_the_summary_and_survives_an_export(tmp_path):
    inputs = one_link()
    result = Result(design(inputs, 5), 0.05, ending="time limit", processor_share=0.08)
    export_design(inputs, result, tmp_path / "out")
    assert check_design(tmp_path / "out") == []
    assert Outcome("", *read_design(tmp_path / "out")).figures["processor_share"] == 0.08
