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
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE, plain
from qkdtui.domain.result import Result
from qkdtui.domain.text import inert, listing
from qkdtui.runs.sweeps.attempts import Attempt, Pool, failed
from qkdtui.runs.sweeps.cluster_task import solve_on_worker
from qkdtui.solve.model.connectivity import shortfall

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2.0


class _Client(Client):
    def __init__(self, address: str) -> None:
        try:
            super().__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:
            with suppress(Exception):
                self.close()  # Left open, it holds up the exit and prints a traceback there.
            raise


class ClusterPool(Pool):
    """Dask gives the points of a lost worker to another."""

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

    def slots(self) -> int:
        if time.monotonic() - self._counted > _CENSUS_SECONDS:
            try:
                threads = self._client.nthreads()
            except (OSError, RuntimeError, CancelledError, AttributeError):
                raise self._trouble("the scheduler no longer answers") from None
            self._admit(threads.keys() - self._workers)
            self._threads, self._counted = sum(threads.values()), time.monotonic()
        return self._threads

    def submit(self, number: int, inputs: Inputs) -> None:
        future = self._client.submit(
            solve_on_worker,
            __version__,
            pickle.dumps(inputs),
            key=f"point-{number}-{secrets.token_hex(8)}",
            priority=-number,
        )
        self._futures[number] = future
        future.add_done_callback(partial(self._collect, number, inputs))

    def close(self) -> None:
        self._client.close()

    def _admit(self, workers: set[str]) -> None:
        """Asks with a function of Python's own, which a worker without qkdtui can still run."""
        ask = partial(pkgutil.resolve_name, "qkdtui:__version__")
        for worker, version in (
            self._client.run(ask, workers=sorted(workers), on_error="return") if workers else {}
        ).items():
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
            outcome = failed("each worker that took this point died, perhaps for lack of memory")
        except CancelledError:
            outcome = self._trouble("the scheduler no longer answers")
        except Exception as error:
            outcome = self._trouble(f"a worker cannot solve ({type(error).__name__}: {error})")
        self._futures.pop(number, None)
        with suppress(Exception):
            future.release()
        self._outcomes.put((number, outcome))

    def _refusal(self, worker: str, has: str) -> InputError:
        mend = f"stop it, or install qkdtui {__version__} there"
        return self._trouble(f"the worker at {worker} has {has} and is refused; {mend}")

    def _trouble(self, cause: str) -> InputError:
        return InputError(inert(cause), place=f"--scheduler {self._address}")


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
        return "it claims that no design exists, and brings one"
    if result.bound is not None and result.bound > result.design.cost * (1 + TOLERANCE):
        return f"its bound of {plain(result.bound)} is above its cost"
    return None


def _may_be_infeasible(inputs: Inputs) -> bool:
    """Only caps and ducts call for a proof that counting paths here cannot repeat."""
    installed_only = any(not inputs.kinds[chains.link] for chains in inputs.installed)
    limited = any(link.max_chains for link in inputs.network.links) or installed_only
    return limited or "duct" in inputs.settings.disjoint or shortfall(inputs) is not None
