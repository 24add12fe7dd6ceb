"""A solver process as its supervisor holds it: started, written to, read and killed."""

import contextlib
import fcntl
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from queue import Empty, Queue, SimpleQueue

import qkdtui
from qkdtui.domain.result import Log
from qkdtui.runs import priority
from qkdtui.runs.messages import END_OF_OUTPUT, STOP, Request

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from qkdtui.runs.solver_main import main; main(*sys.argv[1:4])"
)
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS")
_BACKLOG = 2000
"""The most unread messages. Past this the solver waits, so it cannot fill the memory."""
_LONGEST_LINE = 1 << 14


class SolverProcess:
    """A child process that solves. Threads serve its pipes, so no call waits on a hung one."""

    def __init__(self, method: str) -> None:
        request_fd, to_solver = _pipe()
        from_solver, event_fd = _pipe()
        self._requests = Connection(to_solver, readable=False)
        self._events = Connection(from_solver, writable=False)
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        environment |= {f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS}
        environment["VECLIB_MAXIMUM_THREADS"] = "1"
        # -u unbuffers C's standard output too, which is where SCIP logs.
        python = [sys.executable, "-P", "-u", "-c", _PROGRAM]
        try:
            self._process = subprocess.Popen(
                [*python, method, str(request_fd), str(event_fd), *_import_path()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=(request_fd, event_fd),
                env=environment,
                start_new_session=True,  # Ctrl-C is for the supervisor alone.
            )
        finally:
            os.close(request_fd)
            os.close(event_fd)
        priority.lower(self.pid)
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._inbox: Queue[object] = Queue(_BACKLOG)
        _start(self._write)
        self._readers = [_start(self._read_events), _start(self._read_output)]

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        """Returns None while the process lives, and minus the signal's number if one ended it."""
        return self._process.poll()

    def processor_seconds(self) -> float | None:
        """The CPU time of all the process's threads so far. None where there is no /proc."""
        try:
            fields = Path(f"/proc/{self.pid}/stat").read_bytes().rpartition(b")")[2].split()
        except OSError:
            return None
        user, system = map(int, fields[11:13])
        return (user + system) / os.sysconf("SC_CLK_TCK")

    def ask(self, request: Request) -> None:
        self._outbox.put(pickle.dumps(request))

    def ask_to_stop(self) -> None:
        self._outbox.put(STOP)

    def messages(self, wait: float) -> list[object]:
        """The messages that have arrived, after waiting up to `wait` seconds for the first."""
        try:
            first = self._inbox.get(timeout=wait)
        except Empty:
            return []
        return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]

    def kill(self) -> list[object]:
        """Ends the process and its children. Returns the messages that were still on their way."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self._process.wait()
        self._outbox.put(None)
        if self._process.stdin:
            self._process.stdin.close()
        left = []
        for _ in range(200):  # A process that left the group could hold the pipes for ever.
            if not any(reader.is_alive() for reader in self._readers):
                break
            left += self.messages(0.005)
        return left + self.messages(0)

    def _write(self) -> None:
        with self._requests, contextlib.suppress(OSError):
            for message in iter(self._outbox.get, None):
                self._requests.send_bytes(message)

    def _read_events(self) -> None:
        with self._events, contextlib.suppress(EOFError, OSError):
            while True:
                self._inbox.put(self._events.recv())

    def _read_output(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            while line := output.readline(_LONGEST_LINE):
                if text := line.removesuffix(END_OF_OUTPUT):
                    self._inbox.put(Log(text.decode(errors="replace")))
                if text != line:
                    self._inbox.put(END_OF_OUTPUT)


def _pipe() -> tuple[int, int]:
    """A pipe whose descriptors are above 2, even where the standard streams are closed."""
    ends = os.pipe()
    reader, writer = (fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 3) for end in ends)
    for end in ends:
        os.close(end)
    return reader, writer


def _start(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread


def _import_path() -> list[str]:
    """This process's `sys.path` without the current folder, whose `numpy.py` must not run."""
    installation = os.path.realpath(Path(qkdtui.__file__).parent.parent)
    try:
        here = os.path.realpath(os.curdir)
    except OSError:  # The folder has been deleted.
        return [entry for entry in sys.path if Path(entry).is_absolute()]
    entries = (os.path.realpath(entry) for entry in sys.path)
    return [entry for entry in entries if entry != here or entry == installation]
