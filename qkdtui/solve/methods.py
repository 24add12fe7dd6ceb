"""The one way into the solvers."""

import threading
from collections.abc import Callable

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Event


def run_method(
    inputs: Inputs,
    emit: Callable[[Event], None],
    seconds: float,
    jobs: int,
    stop: threading.Event,
    start: Design | None = None,
) -> None:
    """Solve by `inputs.settings.method`, passing each event to `emit` from any thread.

    Returns on a proof, at the gap asked for, after `seconds`, or soon after `stop` is set. SCIP can
    overrun the last two, so the caller must be ready to end the process. SCIP's own log goes to
    standard output. `start` is a design of a related scenario, used as a hint. Raises `InputError`
    where the method cannot take these inputs.
    """
    raise NotImplementedError
