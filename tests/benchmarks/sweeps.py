"""How a sweep scales with cores and points. Needs two idle cores, and about two minutes.

python -m tests.benchmarks.sweeps [--whole]

With --whole, the sweep of 10,000 points runs to its end, and not just for 25 seconds.
"""

import csv
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from qkdtui.services.sweeps import stored

QKDTUI = [sys.executable, "-m", "qkdtui"]
EQUAL_POINTS = 48
# The time limit is never reached, so varying it gives points that all do the same work,
# of about a second each.
EQUAL = f"""random_sites = 6
random_seed = 1
method = "paper"
[grid]
time_limit = {{ from = 1001, to = {1000 + EQUAL_POINTS} }}
"""
# Whole chains for every demand: the first design is optimal, and all the time is overhead.
TRIVIAL = """random_sites = 4
uniform = 10
model = "forced"
disjoint = "link"
[grid]
seed = {{ from = 1, to = {} }}
"""


def start_sweep(folder, name, spec, *flags):
    (folder / f"{name}.toml").write_text(spec)
    command = [*QKDTUI, "sweep", f"{name}.toml", "--project", name, "--out", f"{name}.csv", *flags]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def equal_points(folder, cores):
    """The command's wall clock, the seconds that its points spent solving, and its CPU time."""
    began, cpu = time.monotonic(), children_cpu()
    assert start_sweep(folder, f"on-{cores}", EQUAL, "--jobs", str(cores)).wait() == 0
    wall = time.monotonic() - began
    rows = list(csv.DictReader((folder / f"on-{cores}.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["optimal"] * EQUAL_POINTS
    return wall, sum(float(row["seconds"]) for row in rows), children_cpu() - cpu


def trivial_points(folder, points, seconds):
    """Samples of seconds since the start, finished points, and the coordinator's MiB."""
    name = f"of-{points}"
    project = stored.project_for_sweeps(name)
    began, samples = time.monotonic(), []
    process = start_sweep(folder, name, TRIVIAL.format(points), "--jobs", "1")
    while process.poll() is None and (not samples or time.monotonic() - began < seconds):
        memory = psutil.Process(process.pid).memory_info().rss / 2**20
        finished = sum(entry.finished for entry in stored.list_sweeps(project))
        if 0 < finished < points and memory:  # After the last, the summary loads scipy.
            samples.append((time.monotonic() - began, finished, memory))
        time.sleep(0.5 if samples else 0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait() in (0, 130)
    return samples


def one_command(folder):
    """What a shell loop would pay for each such point."""
    (folder / "links.csv").write_text("from,to,km\nA,B,80\nB,C,80\nC,D,80\nD,A,80\n")
    began = time.monotonic()
    command = [*QKDTUI, "solve", "links.csv", "--uniform", "10", "--jobs", "1"]
    command += ["--model", "forced", "--disjoint", "link"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.monotonic() - began


def main():
    print(f"load average before: {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["QKDTUI_HOME"] = str(folder / "home")
        one, solving, one_cpu = equal_points(folder, 1)
        two, _, two_cpu = equal_points(folder, 2)
        print(f"{EQUAL_POINTS} equal points: {one:.1f} s on one core, {two:.1f} s on two")
        print(f"  speed-up {one / two:.2f} (target: 1.7), start-up included")
        print(f"  overhead {(one - solving) / EQUAL_POINTS:.3f} s a point (target: 0.2), likewise")
        print(f"  CPU time {one_cpu:.1f} s on one core, {two_cpu:.1f} s on two")

        small = trivial_points(folder, 100, 0)[0][0]
        samples = trivial_points(folder, 10_000, float("inf") if "--whole" in sys.argv else 25)
        first, early, last = samples[0], samples[len(samples) // 5], samples[-1]
        each, alone = (last[0] - first[0]) / (last[1] - first[1]), one_command(folder)
        print(f"10,000 trivial points: the first is stored after {first[0]:.1f} s")
        print(f"  a sweep of 100 stores its first after {small:.1f} s")
        print(f"  {each:.3f} s a point, {alone / each:.0f} times as fast as a command for each")
        print(f"  memory {early[2]:.1f} MiB at point {early[1]:,}, {last[2]:.1f} at {last[1]:,}")


if __name__ == "__main__":
    main()
