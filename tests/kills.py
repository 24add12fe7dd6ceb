"""`kill -9` of the real TUI, a real worker or a real import, and what must hold afterwards.

Each function is one kill, after a delay drawn from `chance`. A kill does most harm within a write,
so a third of them then wait for a transaction, and a third for a commit to touch the file itself.
"""

import re
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from unittest import mock

import psutil

from qkdtui.domain.check.checker import faults
from qkdtui.domain.generators import generate_demands, random_network
from qkdtui.domain.numbers import Rate
from qkdtui.runs import queue
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import contents, exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.examples import list_examples
from qkdtui.services.results import running
from qkdtui.store import files
from tests.stored import by_name, everything, is_sound, until
from tests.support import network
from tests.tui.terminal import Terminal

QKDTUI = [sys.executable, "-m", "qkdtui"]
SITES = 60


def is_writing():
    return any(files.projects_folder().glob("*-journal"))


def written_at():
    with suppress(FileNotFoundError):  # a draft has just been moved
        paths = files.projects_folder().iterdir()
        return [path.stat().st_mtime_ns for path in paths if not path.name.endswith("-journal")]
    return None


@contextmanager
def killing(process, chance, seconds, tally):
    """Kills `process` within `seconds`, or within the write that follows. Waits for its death."""
    delay, moment = chance.uniform(0, seconds), chance.choice(["any", "transaction", "commit"])

    def kill():
        time.sleep(delay)
        while moment != "any" and is_alive(process) and not is_writing():
            time.sleep(0.0005)
        before = written_at()
        while moment == "commit" and is_alive(process) and written_at() == before:
            time.sleep(0.0002)
        with suppress(psutil.NoSuchProcess):
            process.kill()

    killer = threading.Thread(target=kill, daemon=True)
    killer.start()
    try:
        yield
        killer.join()
        until(lambda: not is_alive(process))
        tally["within a write"] += is_writing()
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def reopened(name):
    """As the next start finds it. It opens, is sound, and takes an edit."""
    project = projects.open_project(name)
    assert is_sound(project.path)
    editing.set_note(project, "after the kill")
    editing.undo(project)
    return project


def type_link(terminal, source, target, km):
    """In the table of links. Waits until it shows the new row, or the TUI has died."""
    terminal.send(f"n{source}\t{target}\t{km}\r")

    def is_shown():
        text = re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", terminal.received)
        return re.search(rf"{source} +{target} +{km} ", text) is not None

    def is_settled():
        alive = terminal.process.poll() is None
        terminal.drain(0)
        return is_shown() or not alive

    until(is_settled)
    return is_shown()


def kill_the_tui(chance, folder):
    """While links are typed in. One is acknowledged once the table shows its row."""
    project, tally = projects.create_project("plan"), Counter()
    plant = editing.add_network(project, "star", network("Hub-First"))
    with Terminal([*QKDTUI, "open", "plan"]) as terminal:
        terminal.wait_for("First")
        tui = psutil.Process(terminal.process.pid)

        began, shown = time.monotonic(), 1
        assert type_link(terminal, "Hub", "S0", 1)
        with killing(tui, chance, min(2 * (time.monotonic() - began), 3), tally):
            while type_link(terminal, "Hub", f"S{shown}", shown + 1):
                shown += 1
    stored = contents.load_network(reopened("plan"), plant)
    links = [(link.name, link.km) for link in stored.links[1:]]
    assert len(links) in (shown, shown + 1)
    assert links == [(f"Hub-S{number}", number + 1) for number in range(len(links))]
    assert len(stored.sites) == len(links) + 2  # no site without the link that brought it
    for _ in links:
        editing.undo(project)
    assert contents.load_network(project, plant) == network("Hub-First")
    return tally + Counter({"edits acknowledged": shown})


def long_solve(name="plan", **settings):
    """A project and its one scenario, which no solver proves within minutes."""
    project = projects.create_project(name)
    plant = editing.add_network(project, "mesh", random_network(24, 1, degree=4))
    settings = {"uniform": 1, "time_limit": 600, "jobs": 1, **settings}
    return project, scenarios.add_scenario(project, "base", plant, None, settings)


@contextmanager
def workers_started():
    """Yields the list of them. None outlives the block."""
    started, detach = [], queue.detach

    def noted(*arguments):
        started.append(psutil.Process(pid := detach(*arguments)))
        return pid

    try:
        with mock.patch.object(queue, "detach", noted):
            yield started
    finally:
        for worker in started:
            with suppress(psutil.NoSuchProcess):
                worker.kill()


def kill_a_worker(chance, folder):
    """While it starts, or while its solver improves a design and a planner edits."""
    (project, scenario), tally = long_solve(), Counter()
    with workers_started() as started:
        run = running.queue_run(project, scenario)
        (worker,) = started
        if chance.random() < 0.8:
            until(lambda: running.run_entry(project, run).cost)
        seen, solvers = running.run_entry(project, run), set(worker.children())
        edits = chance.randrange(4)
        for number in range(edits):
            editing.add_network(project, f"edit {number}")
        tally["edits acknowledged"] = edits
        with killing(worker, chance, 2, tally):
            while is_alive(worker):
                with suppress(psutil.NoSuchProcess):
                    solvers.update(worker.children())
                seen = running.run_entry(project, run)
                time.sleep(0.1)
        until(lambda: not any(map(is_alive, solvers)))
        unclaimed = running.run_entry(project, run).state == "queued"
        reopened("plan")
        if unclaimed:
            until(lambda: running.run_entry(project, run).state == "running")
            return tally + Counter(["before it took the run, which another then took"])
    entry, inputs, result = running.load_run(project, run)
    assert (entry.state, result.ending) == ("interrupted", "interrupted")
    assert len(contents.contents(project).networks) == 1 + edits
    if seen.cost is not None:
        assert result.cost == entry.cost <= seen.cost
        assert faults(inputs, result.design) == []
        assert running.read_log(project, run)[0][0].startswith(f"Run {run} on ")
    return tally + Counter([f"interrupted, {'with' if result.design else 'before'} a design"])


def kill_an_import(chance, folder):
    """Of a network, of demands over older ones, or of a whole project."""
    project, tally = exchange.open_example("diamond", "plan"), Counter()
    arguments, is_whole = chance.choice([_network, _demands, _project])(project, folder)
    before = everything(project)
    with subprocess.Popen([*QKDTUI, *arguments], stderr=subprocess.PIPE) as command:
        process = psutil.Process(command.pid)
        # Most of a command's life is Python's start, in which a kill would test nothing.
        while is_alive(process) and not is_writing():
            time.sleep(0.0005)
        with killing(process, chance, 0.1, tally):
            pass
        said = command.communicate()[1]
    reopened("plan")
    listed = projects.list_projects()
    assert not any(entry.problem for entry in listed)
    if everything(project) == before and len(listed) == 1:
        assert (command.returncode, said) == (-9, b"")
        return tally + Counter(["nothing stored"])
    assert is_whole()
    return tally + Counter(["stored whole" if command.returncode else "ended first"])


def _network(project, folder):
    rows = [f"S{n},S{n + 1},{n + 1}\n" for n in range(1500)]
    (folder / "long.csv").write_text("from,to,km\n" + "".join(rows))

    def is_whole():
        plant = contents.load_network(project, contents.contents(project).network_named("long").id)
        return sorted(link.km for link in plant.links) == list(range(1, 1501))

    return ["import", "plan", folder / "long.csv"], is_whole


def _demands(project, folder):
    ring = network(" ".join(f"S{n}-S{(n + 1) % SITES}" for n in range(SITES)))
    plant = editing.add_network(project, "ring", ring, generate_demands(ring, "uniform", Rate(1)))
    rows = [f"S{a},S{b},2\n" for a in range(SITES) for b in range(SITES) if a != b]
    (folder / "demands.csv").write_text("source,target,rate\n" + "".join(rows))
    matrix = contents.contents(project).matrix_named("demands", plant).id

    def is_whole():
        rates = [demand.rate for demand in contents.load_matrix(project, matrix).demands]
        return rates == [2] * SITES * (SITES - 1)

    return ["import", "plan", folder / "demands.csv", "--network", "ring", "--replace"], is_whole


def _project(project, folder):
    example = next(each for each in list_examples() if each.name == "regional")

    def is_whole():
        return by_name(reopened("new")) == by_name(exchange.open_example("regional"))

    return ["project", "import", example.path, "--name", "new"], is_whole


KILLS = {"TUI": kill_the_tui, "worker": kill_a_worker, "import": kill_an_import}
