import signal

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests import warm_solvers

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    # Shrinking a failure can take minutes. `--hypothesis-profile default` does it.
    phases=[Phase.explicit, Phase.generate],
    report_multiple_bugs=False,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

# A shell starts a background job with SIGINT ignored. The product respects that, so the tests
# that press Ctrl-C need the usual handler back.
signal.signal(signal.SIGINT, signal.default_int_handler)

LONGEST_TEST_SECONDS = 600


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Fails a test that hangs, in whatever it waits for, and again if its clean-up hangs too."""

    def give_up(*_):
        pytest.fail(f"{item.nodeid} still runs after {LONGEST_TEST_SECONDS} s")

    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, LONGEST_TEST_SECONDS, 30)
    try:
        return (yield)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own projects or configuration."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("QKDTUI_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def idle_solvers():
    idle = []
    yield idle
    for process in idle:
        process.kill()


@pytest.fixture(autouse=True)
def reused_solvers(request, monkeypatch, idle_solvers):
    """The tests in tests/runs are about processes, so only they start a new one for each solve."""
    if request.path.parent.name != "runs":
        warm_solvers.reuse(idle_solvers, monkeypatch)
