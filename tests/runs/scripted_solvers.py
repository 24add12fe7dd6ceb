"""Stand-ins for `run_method` that behave, or misbehave, in one known way each.

They all solve one demand of 25 over one link, for which three chains are the least.
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading

from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.errors import InputError
from qkdtui.domain.result import BetterBound, BetterDesign, Log


def design(inputs, chains, paths=(25.0,)):
    kind, single = inputs.kinds[1][0], Protection(1, 0)
    route = Route(1, 2, 25.0, Terms(*single), single, tuple(Path((1,), rate) for rate in paths))
    return Design((Chains(1, True, kind, 0, chains),), (route,), float(chains))


def proves(inputs, emit, seconds, jobs, stop, start):
    emit(Log(f"pid {os.getpid()}"))
    emit(Log(f"jobs {jobs}, start {start and start.cost}, blas {os.environ['OMP_NUM_THREADS']}"))
    emit(Log(f"seconds {seconds}"))
    thread = threading.Thread(target=emit, args=(BetterDesign(design(inputs, 3)),))
    thread.start()
    thread.join()
    emit(BetterBound(3))
    ctypes.CDLL(None).printf(b"from C\x1b[2J\nwith no line end")


def waits_for_stop(inputs, emit, seconds, jobs, stop, start):
    emit(BetterBound(2))
    emit(BetterDesign(design(inputs, 5)))
    ctypes.CDLL(None).printf(b"waiting\n")
    stop.wait()
    emit(BetterDesign(design(inputs, 4)))


def hangs_in_c(inputs, emit, seconds, jobs, stop, start):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    emit(BetterDesign(design(inputs, 4)))
    emit(Log(f"pid {os.getpid()} {helper.pid}"))
    ctypes.PyDLL(None).sleep(600)  # PyDLL keeps the GIL, so no thread of ours can run.


def leaves_a_thread(inputs, emit, seconds, jobs, stop, start):
    emit(Log(f"pid {os.getpid()}"))
    threading.Thread(target=threading.Event().wait, daemon=True).start()


def fails(inputs, emit, seconds, jobs, stop, start):
    """The seed picks how."""
    emit(BetterDesign(design(inputs, 4)))
    match inputs.settings.seed:
        case 1:
            os.kill(os.getpid(), signal.SIGTERM)
        case 2:
            os.kill(os.getpid(), signal.SIGKILL)
        case 3:
            raise MemoryError
        case 4:
            raise ValueError("no such column")
        case 5:
            os._exit(7)
        case 6:
            raise InputError("too large", place="--method")
        case 7:
            ctypes.CDLL(None).printf(b"  what():  std::bad_alloc\n")
            os._exit(134)


def buys_too_few(inputs, emit, seconds, jobs, stop, start):
    emit(BetterDesign(design(inputs, 2)))
    emit(BetterBound(2))


def imports_planted(inputs, emit, seconds, jobs, stop, start):
    import planted  # noqa: F401


def runs_out_of_time(inputs, emit, seconds, jobs, stop, start):
    stop.wait()
