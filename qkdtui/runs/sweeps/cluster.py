"""Points on a Dask cluster. Workers get each point's inputs whole, and never see the store."""

import math
import pickle
import pkgutil
import secrets
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from distributed import Client, KilledWorker

from qkdtui import __version__
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE, plain
from qkdtui.domain.result import Result, reaches
from qkdtui.domain.text import inert, listing
from qkdtui.runs.sweeps.attempts import Attempt, Pool, failed
from qkdtui.runs.sweeps.cluster_task import BEGUN, solve_on_worker
from qkdtui.solve.compile.shortfall import shortfall

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2.0
_MOST_DEATHS = 10
"""How many workers may die while solving one point before that point is blamed.

It is high, since a worker without a nanny leaves on SIGTERM exactly as if it had died.
"""
_ASK_VERSION = partial(pkgutil.resolve_name, "qkdtui:__version__")
"""Gives qkdtui's version. It is built from the standard library, so any process can run it."""


class _Client(Client):
    def __init__(self, address: str) -> None:
        try:
            super().__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:
            with suppress(Exception):
                self.close()  # Left open, it holds up the exit and prints a traceback there.
            raise


class ClusterPool(Pool):
    """Solves points on a Dask cluster, which gives those of a lost worker to another."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address
        try:
            self._client = _Client(address)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise self._trouble(f"no Dask scheduler answers there ({error})") from None
        self._futures: dict[int, Any] = {}
        self._workers: set[str] = set()
        self._threads = 0
        self._counted = -math.inf
        self._begun_on: dict[int, set[str]] = {}
        """By point under way: the workers that have started to solve it."""
        try:
            self._admit_scheduler()
            self._client.subscribe_topic(BEGUN, self._note_begun)
        except BaseException:
            self.close()
            raise

    def slots(self) -> int:
        if time.monotonic() - self._counted > _CENSUS_SECONDS:
            try:
                threads = self._client.nthreads()
            except (OSError, RuntimeError, CancelledError, AttributeError):
                raise self._trouble("the scheduler no longer answers") from None
            self._admit(threads.keys() - self._workers)
            self._threads, self._counted = sum(threads.values()), time.monotonic()
        return self._threads

    def submit(self, number: int, inputs: Inputs, start: Design | None = None) -> None:
        future = self._client.submit(
            solve_on_worker,
            __version__,
            pickle.dumps((inputs, start)),
            key=f"point-{number}-{secrets.token_hex(8)}",
            priority=-number,
        )
        self._futures[number] = future
        future.add_done_callback(partial(self._collect, number, inputs))

    def close(self) -> None:
        self._client.close()

    def _admit_scheduler(self) -> None:
        """Refuses a scheduler without qkdtui, which it needs to unpickle tasks."""
        try:
            self._client.run_on_scheduler(_ASK_VERSION)
        except ImportError:
            mend = f"install qkdtui {__version__} there too, and start it again"
            raise self._trouble(f"the scheduler has no qkdtui; {mend}") from None
        except OSError:
            raise self._trouble("the scheduler no longer answers") from None

    def _admit(self, workers: set[str]) -> None:
        ask = partial(self._client.run, _ASK_VERSION, on_error="return")
        for worker, version in (ask(workers=sorted(workers)) if workers else {}).items():
            if isinstance(version, ImportError):
                raise self._refusal(worker, "no qkdtui")
            if isinstance(version, str) and version != __version__:
                raise self._refusal(worker, f"qkdtui {version}")
        self._workers |= workers

    def _collect(self, number: int, inputs: Inputs, future: Any) -> None:
        outcome: Attempt | BaseException
        try:
            worker, version, packed = future.result()
            if version == __version__:
                outcome = checked(inputs, pickle.loads(packed))
            else:
                outcome = self._refusal(worker, f"qkdtui {version}")
        except KilledWorker:
            outcome = self._after_lost_workers(number)
        except CancelledError:
            outcome = self._trouble("the scheduler no longer answers")
        except Exception as error:
            outcome = self._trouble(f"a worker cannot solve ({type(error).__name__}: {error})")
        self._futures.pop(number, None)
        if not isinstance(outcome, Attempt) or outcome.result.ending != "stopped":
            self._begun_on.pop(number, None)
        with suppress(Exception):
            future.release()
        self._outcomes.put((number, outcome))

    def _note_begun(self, event: tuple[float, tuple[str, str]]) -> None:
        key, worker = event[1]
        for number, future in list(self._futures.items()):
            if future.key == key:
                self._begun_on.setdefault(number, set()).add(worker)

    def _after_lost_workers(self, number: int) -> Attempt | InputError:
        """Dask blames a task for each lost worker that held it, even in its queue or at a shutdown.

        Here only those count that died while they solved it. A stopped point is handed out again.
        """
        try:
            logs = [self._client.get_events(worker) for worker in self._begun_on.get(number, ())]
        except (OSError, RuntimeError, CancelledError, AttributeError):
            return self._trouble("the scheduler no longer answers")
        if sum(not any(_is_closing(event) for _, event in log) for log in logs) < _MOST_DEATHS:
            return Attempt(Result(ending="stopped"))
        return failed("each worker that took this point died, perhaps for lack of memory")

    def _refusal(self, worker: str, has: str) -> InputError:
        mend = f"stop it, or install qkdtui {__version__} there"
        return self._trouble(f"the worker at {worker} has {has} and is refused; {mend}")

    def _trouble(self, cause: str) -> InputError:
        return InputError(inert(cause), place=f"--scheduler {self._address}")


def _is_closing(event: object) -> bool:
    return isinstance(event, dict) and event.get("action") == "closing-worker"


def checked(inputs: Inputs, attempt: Attempt) -> Attempt:
    """The attempt if all that can be checked here holds, else a failure that says what did not."""
    try:
        wrong = _wrong(inputs, attempt.result)
        log = "".join(f"{inert(line)}\n" for line in attempt.log.splitlines())
        failure = attempt.result.failure and inert(attempt.result.failure)
        sound = Attempt(replace(attempt.result, failure=failure), log, attempt.history)
    except Exception as error:
        wrong = f"it is malformed ({type(error).__name__}: {error})"
    return failed(inert(f"a worker's result was rejected: {wrong}")) if wrong else sound


def _wrong(inputs: Inputs, result: Result) -> str | None:
    if not (0 <= result.seconds < math.inf and math.isfinite(result.bound or 0)):
        return "its time or its bound is not a number"
    if result.design is None:
        if result.infeasibility is None or _may_be_infeasible(inputs):
            return None
        return "it claims that no design exists, but every demand has its paths"
    if found := faults(inputs, result.design):
        return listing(found, 3)
    if result.infeasibility is not None:
        return "it claims that no design exists, but includes one"
    if result.bound is not None and result.bound > result.design.cost * (1 + TOLERANCE):
        return f"its bound of {plain(result.bound)} is above its cost"
    if result.worth_bound is not None and not reaches(result.worth_bound, result.served_worth):
        return "it serves more worth than its bound allows"
    return None


def _may_be_infeasible(inputs: Inputs) -> bool:
    """Only caps, ducts and longer hops call for a proof that counting paths here cannot repeat."""
    if inputs.settings.has_budget:
        return False
    installed_only = any(not inputs.kinds[chains.hop] for chains in inputs.installed)
    limited = any(link.max_chains for link in inputs.network.links) or installed_only
    return limited or inputs.routes_in_sets or shortfall(inputs) is not None
