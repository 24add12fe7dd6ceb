"""A real worker whose solver does what a test tells it, when it is told.

Orders are lines in a file named after the scenario's seed: `design CHAINS`, `bound COST`,
`log TEXT`, `crash`, `refuse` and `end`.
"""

import os
import signal
from contextlib import contextmanager, suppress

from qkdtui.domain.errors import InputError
from qkdtui.domain.result import BetterBound, BetterDesign, Log
from qkdtui.runs import budget, queue, worker
from qkdtui.runs.supervisor import Supervisor
from qkdtui.store import files
from qkdtui.store.errors import StoreError
from qkdtui.store.home import home
from qkdtui.store.project import scalar
from tests.stored import direct_design, until
from tests.support import ROOT

MODULE = "tests.runs.puppet"


def tell(*orders, seed=0):
    with (home() / f"orders-{seed}").open("a") as file:
        file.write("".join(f"{order}\n" for order in orders))


def worker_of(project, run):
    with project.reading() as db:
        return scalar(db, "SELECT pid FROM runs WHERE id = ?", run)


@contextmanager
def puppets(monkeypatch, cores=2):
    """Workers started within are puppets, and none is left running afterwards."""
    monkeypatch.setattr(queue, "WORKER", MODULE)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv(budget.CORES_VARIABLE, str(cores))
    try:
        yield
    finally:
        for ticket in queue.tickets():
            ticket.discard()
        for project in files.projects_in(files.projects_folder()):
            with suppress(StoreError), project.writing() as db:
                db.execute("UPDATE runs SET stop = 1")
        until(lambda: not budget.holds())


def obey(inputs, emit, seconds, jobs, stop, start=None):
    emit(Log(f"start {start and start.cost}, {seconds:.0f} s"))
    orders, done = home() / f"orders-{inputs.settings.seed}", 0
    while not stop.wait(0.02):
        for order in orders.read_text().split("\n")[done:-1] if orders.exists() else ():
            done += 1
            match order.split(" ", 1):
                case "design", chains:
                    emit(BetterDesign(direct_design(inputs, int(chains))))
                case "bound", cost:
                    emit(BetterBound(float(cost)))
                case "log", text:
                    emit(Log(text))
                case ["crash"]:
                    os.kill(os.getpid(), signal.SIGKILL)
                case ["refuse"]:
                    raise InputError("too large for this method")
                case _:
                    return


if __name__ == "__main__":
    queue.WORKER = MODULE
    worker.serve(Supervisor(f"{MODULE}:obey"))
