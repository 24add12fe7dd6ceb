"""The scheduler on a fake clock, and the table of engines."""

from collections import Counter
from pkgutil import resolve_name

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.settings import Settings
from qkdtui.solve.engines import ENGINES
from qkdtui.solve.scheduler import Scheduler, Task


class Clock:
    def __init__(self):
        self.now, self.used, self.order = 0.0, Counter(), []

    def __call__(self):
        return self.now

    def spend(self, name, seconds):
        self.now += seconds
        self.used[name] += seconds
        self.order.append(name)

    def task(self, name, seconds, share, credit=0.0):
        share_now = share if callable(share) else lambda idle: share
        return Task(lambda: self.spend(name, seconds), share_now, credit)


def test_time_follows_the_shares_however_long_the_steps_are():
    clock = Clock()
    scheduler = Scheduler([clock.task("slow", 5, 1), clock.task("quick", 0.25, 3)], clock)
    while clock.now < 400:
        scheduler.step()
    assert clock.used["slow"] == pytest.approx(100, abs=5)


def test_a_task_is_idle_for_the_seconds_that_it_has_run_since_its_last_gain():
    clock, seen = Clock(), []
    task = clock.task("a", 2, lambda idle: seen.append(idle) or 1)
    scheduler = Scheduler([task], clock, best=lambda: clock.now > 5)  # The third step gains.
    for _ in range(6):
        scheduler.step()
    assert seen == [0, 2, 4, 0, 2, 4]


def test_a_negative_credit_delays_the_first_step():
    clock = Clock()
    scheduler = Scheduler([clock.task("a", 1, 1), clock.task("b", 1, 1, credit=-2.5)], clock)
    for _ in range(4):
        scheduler.step()
    assert clock.order == ["a", "a", "a", "b"]


def test_a_host_lends_at_the_share_of_the_moment_and_an_overrun_is_repaid():
    clock = Clock()
    scheduler = Scheduler(
        [clock.task("guest", 4, lambda idle: 2 * (clock.used["host"] > 10))], clock
    )
    for _ in range(30):
        clock.spend("host", 1)
        scheduler.lend(lambda: False)
    assert clock.order[:15] == ["host"] * 11 + ["guest", "host", "host", "guest"]
    assert (scheduler.host_seconds, clock.used["guest"]) == (30, 40)


def test_lending_stops_when_asked_and_charges_nobody_for_the_asking():
    clock = Clock()
    scheduler = Scheduler([clock.task("guest", 1, 1)], clock)

    def should_stop():
        clock.spend("other", 100)
        return clock.used["guest"] == 3

    for _ in range(2):
        clock.spend("host", 10)
        scheduler.lend(should_stop)
    assert (scheduler.host_seconds, clock.used["guest"]) == (20, 3)


def test_every_method_has_an_engine():
    for method, engine in ENGINES.items():
        assert Settings().changed({"method": method}) and callable(resolve_name(engine))
    with pytest.raises(InputError, match=".*".join(ENGINES)):
        Settings().changed({"method": "other"})
