"""Runs solves in a process that it can kill, and passes on only what has been checked."""

import platform
import signal
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Self

from qkdtui import __version__
from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import (
    BetterBound,
    BetterWorthBound,
    Ending,
    Event,
    Infeasibility,
    Log,
    Result,
)
from qkdtui.domain.text import inert
from qkdtui.runs import budget
from qkdtui.runs.claims import Claims
from qkdtui.runs.cores import usable_cores
from qkdtui.runs.messages import END_OF_OUTPUT, Candidate, Ended, Request, Versions
from qkdtui.runs.solver_process import SolverProcess

OnEvent = Callable[[Event, Result], None]

GRACE_SECONDS = 1.0
"""After the time limit or a stop, how long a solver has to send its last design."""
_CLOSING_SECONDS = 4e-5
"""For each demand: the time to hand over the last design, check it and sum it up."""
_POLL_SECONDS = 0.05
_STARVED_SHARE = 0.5
"""The share of one core below which a solve was starved: every method keeps one busy."""
_SHORTEST_MEASURED_SECONDS = 1.5
_NO_MEMORY = ("std::bad_alloc", "failed to map segment", "Cannot allocate memory")
"""What C++, the loader and the system print where a limit such as `ulimit -v` is reached."""


class Supervisor:
    """One solver process, for one solve at a time. Use it in a `with` block.

    Entering starts the process, so that it loads while the caller still reads its files. The
    process serves one solve after another, and is replaced where it overran or failed. It never
    outlives its supervisor. `method` names the function that it calls.
    """

    def __init__(self, method: str = "qkdtui.solve.methods:run_method") -> None:
        self._method = method
        self._process: SolverProcess | None = None

    def __enter__(self) -> Self:
        self._live_process()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def pid(self) -> int:
        """The id of the process that the next solve will use."""
        return self._live_process().pid

    def close(self) -> None:
        self._kill()

    def solve(
        self,
        inputs: Inputs,
        on_event: OnEvent | None = None,
        should_stop: Callable[[], bool] | None = None,
        start: Design | None = None,
        jobs: int | None = None,
        spent: float = 0.0,
        afterwards: float = 0.0,
    ) -> Result:
        """Solve within `inputs.settings.time_limit`, of which `spent` seconds are already gone.

        Both callbacks run in the caller's thread. `on_event(event, result)` gets each log line and
        each claim that holds, with the result so far. `should_stop()` is asked about twenty times
        a second until it says yes. `start` is a hint for the solver, and `jobs` beats the setting.
        `afterwards` is how many seconds the caller will need with the result.

        A solver that crashes gives the ending "failed", with the best design until then. Raises
        `InputError` where the method cannot take these inputs.
        """
        solve = _Solve(inputs, on_event, time.monotonic() - spent, afterwards)
        cores = min(usable_cores(), budget.total())
        jobs = min(jobs or inputs.settings.jobs or cores, cores)
        process = self._live_process()
        try:
            asked_at, used = time.monotonic(), process.processor_seconds()
            process.ask(Request(inputs, solve.deadline, jobs, start))
            exit_code = _follow(process, solve, should_stop)
            share = _starved_share(used, process.processor_seconds(), time.monotonic() - asked_at)
        except BaseException:
            self._kill()
            raise
        if not solve.reusable:
            solve.take(self._kill())
        return solve.finish(exit_code, share)

    def _live_process(self) -> SolverProcess:
        if self._process is None or self._process.exit_code is not None:
            self._kill()
            self._process = SolverProcess(self._method)
        return self._process

    def _kill(self) -> list[object]:
        process, self._process = self._process, None
        return process.kill() if process else []


def search_seconds(time_limit: float, afterwards: float, demands: int) -> float:
    """How long to search, so that the last design is checked by the time limit.

    What the caller does `afterwards` may end 2 s or 5% past it.
    """
    overrun = GRACE_SECONDS + afterwards - max(2.0, 0.05 * time_limit)
    reserve = min(max(overrun, 0.0), afterwards) + demands * _CLOSING_SECONDS
    return time_limit - min(reserve, time_limit / 4)


def _starved_share(before: float | None, after: float | None, seconds: float) -> float | None:
    """The solver's share of one core between two CPU times, if it was starved."""
    if before is None or after is None or seconds < _SHORTEST_MEASURED_SECONDS:
        return None
    share = (after - before) / seconds
    return round(share, 3) if share < _STARVED_SHARE else None


def _follow(
    process: SolverProcess, solve: "_Solve", should_stop: Callable[[], bool] | None
) -> int | None:
    """Take in messages until the solve ends or overruns. Returns the exit code of a crash."""
    kill_at = None
    while not solve.complete:
        if process.exit_code is not None:
            return process.exit_code
        now = time.monotonic()
        if kill_at is None:
            solve.stopped = bool(should_stop and should_stop())
            if solve.stopped or now >= solve.deadline:
                process.ask_to_stop()
                kill_at = min(now, solve.deadline) + GRACE_SECONDS
        elif now >= kill_at:
            break
        solve.take(process.messages(_POLL_SECONDS))
    return None


class _Solve:
    """One solve, from the solver's messages to its result."""

    def __init__(
        self, inputs: Inputs, on_event: OnEvent | None, began: float, afterwards: float
    ) -> None:
        self._settings = inputs.settings
        self._on_event = on_event
        self._began = began
        self._claims = Claims(inputs, self._pass_on)
        self._versions = {"qkdtui": __version__, "python": platform.python_version()}
        self._ended: Ended | None = None
        self._output_ended = False
        self._lacked_memory = False
        limit = inputs.settings.time_limit
        self.deadline = began + search_seconds(limit, afterwards, len(inputs.demands))
        self.stopped = False

    @property
    def complete(self) -> bool:
        return self._ended is not None and self._output_ended

    @property
    def reusable(self) -> bool:
        """Whether the solver process is idle and fit for another solve."""
        return self._ended is not None and self._ended.reusable and self._output_ended

    def take(self, messages: list[object]) -> None:
        """Handles the solver's messages.

        Of several designs that queued up, only the best is checked.
        """
        candidates = [message for message in messages if isinstance(message, Candidate)]
        for message in messages:
            match message:
                case Log(text):
                    self._log(text)
                case Candidate() if message is candidates[-1]:
                    self._claims.offer_designs(candidates)
                case BetterBound(bound, worth):
                    self._claims.offer_bound(bound, worth)
                case BetterWorthBound(worth):
                    self._claims.offer_worth_bound(worth)
                case Infeasibility():
                    self._claims.offer_infeasibility(message)
                case Versions(versions):
                    self._versions = {**self._versions, **versions}
                case Ended():
                    self._ended = message
                case bytes() if message == END_OF_OUTPUT:
                    self._output_ended = True

    def finish(self, exit_code: int | None, processor_share: float | None) -> Result:
        if self._ended and self._ended.refusal:
            raise self._ended.refusal
        failure = self._ended.failure if self._ended else _crash(exit_code)
        if failure is not None and self._lacked_memory:
            failure = "the solver ran out of memory"
        if failure is None and self._claims.design is None and self._claims.rejection:
            failure = (
                f"an internal error: the checker rejected the design ({self._claims.rejection})"
            )
        if failure is not None:
            self._log(f"Failed: {failure}")
            return replace(self._result(), ending="failed", failure=inert(failure))
        result = self._result()
        ending = self._ending(result)
        if ending == "time limit" and processor_share is not None:
            result = replace(result, processor_share=processor_share)
            self._log(f"The solver {result.starvation}")
        self._log(f"Ended: {result.status}" + ("" if ending == "finished" else f" ({ending})"))
        return replace(result, ending=ending)

    def _ending(self, result: Result) -> Ending:
        if result.status in ("optimal", "infeasible"):
            return "finished"
        if result.is_within(self._settings.gap):
            return "gap"
        if self.stopped:
            return "stopped"
        # A solver winds up a little early, so as to end on time.
        return "time limit" if result.seconds >= 0.9 * (self.deadline - self._began) else "finished"

    def _result(self) -> Result:
        claims, seconds = self._claims, time.monotonic() - self._began
        return Result(
            claims.design,
            claims.bound,
            claims.infeasibility,
            seconds,
            versions=self._versions,
            worth_bound=claims.worth_bound,
            doubt=claims.doubt,
        )

    def _log(self, text: str) -> None:
        self._lacked_memory |= any(words in text for words in _NO_MEMORY)
        for line in text.removesuffix("\n").split("\n"):
            self._pass_on(Log(inert(line.rstrip().expandtabs())))

    def _pass_on(self, event: Event) -> None:
        if self._on_event is not None:
            self._on_event(event, self._result())


def _crash(exit_code: int | None) -> str | None:
    if exit_code is None:
        return None
    if exit_code == -signal.SIGKILL:
        return "the solver was killed, most likely because it ran out of memory"
    how = signal.strsignal(-exit_code) if exit_code < 0 else f"exit code {exit_code}"
    return f"the solver crashed ({how}); its log has the details"
