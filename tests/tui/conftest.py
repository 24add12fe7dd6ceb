import pytest

from qkdtui.runs import queue


@pytest.fixture
def no_worker(monkeypatch):
    """Queued runs stay queued."""
    monkeypatch.setattr(queue, "start_worker", lambda: None)
