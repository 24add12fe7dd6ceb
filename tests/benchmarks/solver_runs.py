"""One solve from a cold start of its process, watched from outside."""

import contextlib
import json
import re
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field

import psutil

from qkdtui.domain.result import gap_between, meets
from tests.support import ROOT

_PROGRESS = re.compile(r"cost +(\S+) +bound +(\S+)")
_SAMPLE_SECONDS = 0.2
_KILLED_AFTER = 5
"""Seconds past what the time limit allows. What it had reported by then still counts."""


@dataclass
class Run:
    instance: str
    method: str
    time_limit: float
    cores: int
    seed: int = 0
    cost: float | None = None
    bound: float | None = None
    worth: float | None = None
    worth_bound: float | None = None
    seconds: float = 0.0
    mib: float = 0.0
    """The most that the process and its descendants held in memory together."""
    left_behind: int = 0
    note: str = ""
    history: list = field(default_factory=list)
    """(seconds, cost or None, bound) at each improvement."""

    @property
    def gap(self):
        return gap_between(self.cost, self.bound)

    @property
    def worth_gap(self):
        return None if self.worth_bound is None else gap_between(self.worth_bound, self.worth)

    @property
    def first_design(self):
        """Under a budget, the first that buys anything."""
        return next((at for at, cost, _ in self.history if cost), None)

    def time_to(self, cost):
        reached = (at for at, had, _ in self.history if had is not None and meets(cost, had))
        return next(reached, None)


STATED = {"model": "forced", "disjoint": "link", "placement": "fixed", "span_km": 80, "bypass": 0}
"""What holds unless an instance says otherwise, so that no default can change a benchmark."""


def allowed_overrun(time_limit):
    return max(2.0, 0.05 * time_limit)


def measure(instance, files, method, time_limit, cores, seed):
    run = Run(instance.name, method, time_limit, cores, seed)
    settings = STATED | {"jobs": cores, "seed": seed} | instance.settings
    command = _command(*files, instance.devices, settings, method, time_limit)
    began, lines, seen, done = time.monotonic(), [], set(), threading.Event()
    process = psutil.Popen(
        command, cwd=ROOT, text=True,
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
    )  # fmt: skip

    def sample():
        while not done.wait(_SAMPLE_SECONDS):
            with contextlib.suppress(psutil.Error):
                tree = [process, *process.children(recursive=True)]
                seen.update(tree[1:])
                run.mib = max(run.mib, sum(p.memory_info().rss for p in tree) / 2**20)
                overrun = time.monotonic() - began - time_limit
                if overrun > allowed_overrun(time_limit) + _KILLED_AFTER:
                    run.note = "killed, long past its limit"
                    process.kill()

    threading.Thread(target=sample, daemon=True).start()
    for line in process.stderr:
        lines.append(line.strip())
        if found := _PROGRESS.match(line):
            run.cost, run.bound = None if found[1] == "-" else float(found[1]), float(found[2])
            run.history.append((round(time.monotonic() - began, 2), run.cost, run.bound))
    output, exit_code = process.stdout.read(), process.wait()
    run.seconds = round(time.monotonic() - began, 2)
    done.set()
    run.left_behind = len(psutil.wait_procs(list(seen), timeout=0.5)[1])
    if output:
        result = json.loads(output)
        run.cost, run.bound = result["cost"], result["bound"]
        run.worth, run.worth_bound = result.get("served_worth"), result.get("worth_bound")
    if not run.note and exit_code not in (0, 4):
        last = lines[-1].removeprefix("qkdtui: ").split(";")[0] if lines else f"exit {exit_code}"
        run.note = f"{'refused' if exit_code == 2 else 'failed'}: {last}"
    if not run.note and run.cost is None:
        run.note = "no design"
    return run


def _command(links, demands, reading, devices, settings, method, time_limit):
    if method not in ("auto", "paper"):
        given = [method, links, demands, reading, devices, settings, time.time() + time_limit]
        module = "tests.benchmarks.solver_variants"
        return [sys.executable, "-m", module, json.dumps(given, default=str)]
    settings = settings | reading | {"method": method, "time_limit": time_limit}
    flags = [
        f"--{key.replace('_', '-')}{'' if value is True else f'={value}'}"
        for key, value in settings.items()
    ]
    flags += [f"--device-file={path}" for path in devices]
    flags += [f"--demands={demands}"] if demands else []
    return [sys.executable, "-m", "qkdtui", "solve", str(links), "--json", "--log", *flags]
