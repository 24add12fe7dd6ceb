"""A kernel runs whatever has become of the compiler's cache."""

import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from qkdtui.solve.kernels import jit


def doubled(number):
    return 2 * number


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)


def was_compiled():
    """As in a new process."""
    kernel = jit.kernel(doubled)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_misses)


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 500)])
def test_a_damaged_file_is_compiled_again_once(tmp_path, capsys, suffix, kept):
    assert was_compiled()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert (was_compiled(), was_compiled()) == (True, False)
    assert "is damaged; compiling again" in capsys.readouterr().out


def test_on_a_full_disk_it_is_compiled_without_the_cache(monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert (was_compiled(), was_compiled()) == (True, True)
    assert capsys.readouterr().out.count("No space left on device") == 1
    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", full)
    assert was_compiled()
