"""A full disk, a read-only folder and a damaged file: a clear message and no further harm."""

import ctypes
import os
import random
import resource
import shutil
import struct
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.runs import queue
from qkdtui.services.edit import matrices
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents, exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from qkdtui.store import project as project_file
from qkdtui.store.errors import StoreError
from qkdtui.store.home import home
from tests.kills import QKDTUI
from tests.runs.puppet import puppets, tell
from tests.stored import behind_its_back, everything, finished_run, is_sound, triangle, until
from tests.support import ROOT, network
from tests.tui.terminal import Terminal

LARGE = network(" ".join(f"{n}-{n + 1}" for n in range(400)))


@contextmanager
def bound_by_permissions():
    """Root ignores them, unless this thread puts down the two capabilities that let it."""
    if os.geteuid() != 0:
        yield
        return
    if sys.platform != "linux":
        pytest.skip("root cannot be bound by permissions here")
    libc = ctypes.CDLL(None)
    header, sets = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    effective = sets[0]
    sets[0] &= ~0b110  # CAP_DAC_OVERRIDE and CAP_DAC_READ_SEARCH
    assert libc.capset(header, sets) == 0
    try:
        yield
    finally:
        sets[0] = effective
        libc.capset(header, sets)


@contextmanager
def read_only(*paths):
    modes = {path: path.stat().st_mode for path in paths}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    try:
        with bound_by_permissions():
            yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


@pytest.mark.parametrize("what", ["file", "folder", "home"])
def test_a_read_only_project_can_be_read_and_says_why_it_cannot_be_edited(what, tmp_path):
    plan = triangle()
    run, path = finished_run(plan), plan.project.path
    before = path.read_bytes()
    paths = {"file": [path], "folder": [path.parent], "home": [home(), *home().rglob("*")]}
    with read_only(*paths[what]):
        project = projects.open_project("plan")
        assert running.load_run(project, run).result.cost == 3
        exchange.export_project(project, tmp_path / "rescued")
        projects.backup_project(project, tmp_path / "rescued.qkdtui")
        refused = [lambda: editing.undo(project), lambda: running.queue_run(project, plan.scenario)]
        if what != "file":
            refused += [
                lambda: projects.create_project("new"),
                lambda: projects.delete_project("plan"),
            ]
        for action in refused:
            with pytest.raises(StoreError, match="read-only"):
                action()
    assert path.read_bytes() == before


def test_a_dead_run_shows_as_interrupted_where_that_cannot_be_stored(monkeypatch):
    monkeypatch.setattr(queue, "detach", lambda module: None)
    plan = triangle()
    running.queue_run(plan.project, plan.scenario)
    alive = running.poll(plan.project)
    queue.tickets()[0].discard()
    with read_only(plan.project.path):
        assert alive != running.poll(plan.project) == running.poll(plan.project)
        assert plan.entry.run.state == "interrupted"


def test_a_quota_refuses_an_edit_whole():
    plan = triangle()
    whole, limits = everything(plan.project), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (plan.project.path.stat().st_size, limits[1]))
    try:
        with pytest.raises(StoreError, match=r"plan\.qkdtui: the disk is full"):
            editing.add_network(plan.project, "large", LARGE)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert everything(plan.project) == whole
    assert is_sound(plan.project.path)


def test_a_really_full_disk_loses_nothing(tmp_path):
    """On a file system of 2 MB, mounted where only the process that fills it can see it."""
    mounted = [
        "unshare",
        "-rm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=2m none "$0" && "$@"',
        tmp_path,
    ]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"]).returncode:
        pytest.skip("a private file system cannot be mounted here")
    environment = os.environ | {"QKDTUI_HOME": str(tmp_path)}
    program = [sys.executable, "-m", "tests.store.test_disk_troubles"]
    subprocess.run([*mounted, *program], env=environment, cwd=ROOT, check=True, timeout=300)


def fill_the_disk_in_mid_solve():
    plan = triangle(time_limit=600)
    project, ballast = plan.project, home() / "ballast"
    projects.backup_project(project)
    run = running.queue_run(project, plan.scenario)
    tell("design 5")
    until(lambda: plan.entry.run.cost == 5)
    plant, files = plan.plant, sorted(project.path.parent.glob("*.qkdtui"))
    with project.writing(), ballast.open("wb", buffering=0) as file:  # no journal to give room back
        file.write(bytes(2**21))
        with pytest.raises(OSError, match="No space left"):
            file.write(b"x")
    for action in (
        lambda: editing.add_site(project, plan.network, {"name": "D"}),
        lambda: projects.create_project("new"),
        lambda: projects.copy_project(project, "copy"),
        lambda: projects.backup_project(project),
        lambda: projects.compact_project(project),
    ):
        with pytest.raises(InputError, match=r"disk is full|No space left"):
            action()
    tell("design 3", "bound 3", "end")
    until(lambda: any("cannot be stored" in line for line in running.read_log(project, run)[0]))
    assert (plan.plant, plan.entry.run.cost) == (plant, 5)

    ballast.unlink()
    (entry,) = running.wait_for(project, [run])
    assert (entry.state, entry.status, entry.cost) == ("done", "optimal", 3)
    assert sorted(p for p in project.path.parent.iterdir() if p.name != ".lock") == files
    assert len(list((home() / "backups").iterdir())) == 1
    assert is_sound(project.path)


def test_a_project_that_another_program_holds_gets_plain_words(monkeypatch):
    plan = triangle()
    monkeypatch.setattr(project_file, "PATIENCE_SECONDS", 0.01)
    with behind_its_back(plan.project.path) as db:
        db.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StoreError, match="another program has locked"):
            editing.undo(plan.project)


def test_an_error_in_mid_query_leaves_no_lock_behind(monkeypatch):
    plan = triangle()
    monkeypatch.setattr(project_file, "PATIENCE_SECONDS", 0.01)
    with pytest.raises(StoreError), plan.project.reading() as db:
        half_read = db.execute("SELECT * FROM sites")
        raise StoreError(str(next(half_read)))
    assert editing.undo(plan.project) == 'add scenario "base"'


def damaged(content, seed):
    """Cut short, a page of noise, or a few flipped bits where there is content."""
    chance, content = random.Random(seed), bytearray(content)
    if seed % 4 == 0:
        return content[: chance.randrange(len(content))]
    if seed % 4 == 1:
        start = chance.randrange(0, len(content), 4096)
        content[start : start + 4096] = chance.randbytes(4096)
        return content
    rows = [place for place in range(3 * 4096, len(content)) if content[place]]
    for place in chance.sample(rows, 4):
        content[place] ^= 1 << chance.randrange(8)
    return content


def use(project, plan, folder):
    yield projects.list_projects
    yield lambda: projects.open_project(project.name)
    yield lambda: running.poll(project)
    yield lambda: everything(project)
    yield lambda: contents.load_scenario(project, plan.scenario)
    yield lambda: running.load_run(project, 1)
    yield lambda: (running.read_log(project, 1), running.progress(project, 1))
    yield lambda: exchange.export_project(project, folder, force=True)
    yield lambda: matrices.scale_matrix(project, plan.matrix, 2)
    yield lambda: [editing.undo(project) for _ in range(3)]


def try_damage(seeds, folder):
    """Returns how many of the damaged files were reported. Any other exception escapes."""
    plan = triangle()
    finished_run(plan)
    sound, reported = plan.project.path.read_bytes(), 0
    for seed in seeds:
        project = project_file.Project(plan.project.path.with_stem(f"damaged {seed}"))
        project.path.write_bytes(damaged(sound, seed))
        messages = []
        for action in use(project, plan, folder):
            try:
                action()
            except InputError as error:
                messages.append(str(error))
        reported += any("damaged (" in message for message in messages)
        projects.delete_project(project.name)
    return reported


def test_damage_anywhere_is_a_message_and_never_a_traceback(tmp_path):
    assert try_damage(range(40), tmp_path / "out") >= 10  # at the least, those that were cut short


def test_one_wrong_bit_in_a_length_is_noticed():
    plan = triangle()
    editing.edit_link(plan.project, plan.network, 1, {"km": "80.5"})
    sound, flipped = struct.pack(">d", 80.5), struct.pack(">d", 81.5)
    plan.project.path.write_bytes(plan.project.path.read_bytes().replace(sound, flipped))
    with pytest.raises(StoreError, match="damaged"):
        running.queue_run(plan.project, plan.scenario)


def test_a_damaged_project_is_not_opened_written_to_or_backed_up():
    plan = triangle()
    path = plan.project.path
    with behind_its_back(path) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'logs'").fetchone()
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    before = path.read_bytes()
    for action in (projects.open_project, lambda _: projects.backup_project(plan.project)):
        with pytest.raises(StoreError, match=r"plan\.qkdtui: .*damaged.*import a backup"):
            action("plan")
    assert path.read_bytes() == before
    assert list(Path(home(), "backups").iterdir()) == []


def test_a_garbled_column_name_is_noticed():
    path = triangle().project.path
    path.write_bytes(path.read_bytes().replace(b"site_cost", b"site_cosu"))
    with pytest.raises(StoreError, match=r"damaged \(its tables"):
        projects.open_project("plan")


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)


def from_a_newer_version(path):
    with behind_its_back(path) as db:
        db.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(
    ("trouble", "words"), [(cut_short, "is damaged"), (from_a_newer_version, "newer qkdtui")]
)
def test_a_command_and_an_open_tui_say_what_became_of_the_file(trouble, words):
    path = triangle().project.path
    with Terminal([*QKDTUI, "open", "plan"], width=250) as terminal:
        terminal.wait_for("base")
        trouble(path)
        before = path.read_bytes()
        terminal.wait_for(words)
        terminal.send("uq")
        assert terminal.wait_for_exit() == 0
    ran = subprocess.run([*QKDTUI, "run", "plan"], capture_output=True, text=True)
    (line,) = ran.stderr.splitlines()
    assert (ran.returncode, str(path) in line, words in line) == (2, True, True)
    assert path.read_bytes() == before


if __name__ == "__main__":
    with pytest.MonkeyPatch.context() as patch, puppets(patch):
        fill_the_disk_in_mid_solve()
