"""The real program on a pseudo-terminal."""

import codecs
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time

_ESCAPES = re.compile(r"\x1b\[[0-9;?<>=$ ]*[a-zA-Z]")


class Terminal:
    def __init__(self, command, width=80, height=24, **environment):
        self.master, self.slave = pty.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("HHHH", height, width, 0, 0))
        self.modes = termios.tcgetattr(self.slave)
        inherited = {
            k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES", "NO_COLOR")
        }
        self.process = subprocess.Popen(
            command,
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env={**inherited, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8", **environment},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        self.received = ""
        """All that the program wrote since the last key."""
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self):
        """What a dropped connection does."""
        for descriptor in filter(None, (self.master, self.slave)):
            os.close(descriptor)
        self.master = self.slave = None

    def send(self, keys):
        self.received, sent = "", time.perf_counter()
        os.write(self.master, keys.encode())
        return sent

    def read(self, patience):
        if not select.select([self.master], [], [], max(patience, 0))[0]:
            return False
        self.received += self._decoder.decode(os.read(self.master, 1 << 20))
        return True

    def drain(self, seconds):
        deadline = time.perf_counter() + seconds
        while self.read(deadline - time.perf_counter()):
            pass

    def wait_for(self, pattern, patience=60):
        """The moment at which text like this had arrived."""
        deadline, arrived = time.perf_counter() + patience, time.perf_counter()
        while not re.search(pattern, _ESCAPES.sub("", self.received)):
            heard = self.read(deadline - time.perf_counter())
            arrived = time.perf_counter()
            if not heard or arrived > deadline:
                seen = _ESCAPES.sub("", self.received)[-4000:]
                raise AssertionError(f"never saw {pattern!r} in:\n{seen}")
            while self.read(0):
                arrived = time.perf_counter()
        return arrived

    def wait_for_exit(self, patience=60):
        deadline = time.perf_counter() + patience
        while self.process.poll() is None:
            assert time.perf_counter() < deadline, "the program never ended"
            self.read(0.05)
        self.drain(0)
        return self.process.returncode
