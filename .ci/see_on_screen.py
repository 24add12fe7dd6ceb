"""Usage: see_on_screen.py TEXT COMMAND...

Runs a TUI on a terminal of its own, and quits it once TEXT shows. Fails if TEXT never does.
"""

import contextlib
import os
import pty
import signal
import sys

wanted, *command = sys.argv[1:]
pid, terminal = pty.fork()
if pid == 0:
    os.execv(command[0], command)

signal.signal(signal.SIGALRM, lambda *_: os.kill(pid, signal.SIGKILL))
signal.alarm(90)
shown, seen = b"", False
with contextlib.suppress(OSError):  # Linux's way to say that the command has ended
    while chunk := os.read(terminal, 1 << 16):
        shown += chunk
        if not seen and (seen := wanted.encode() in shown):
            os.write(terminal, b"q")
code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
if code or not seen:
    sys.exit(f"{' '.join(command)} ended with {code}, after showing {shown[-2000:]!r}")
print(f"The TUI showed {wanted!r}")
