"""Compiled code runs whether or not numba can keep it on disk."""

import errno
from pathlib import Path

import numba
import pytest

import mgopt
from mgopt.solver.numba_cache import cached_njit


def double(number):
    return 2 * number


def fail(*_, **__):
    raise OSError(errno.EROFS, "Read-only file system")


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("signature", [None, (numba.int64,)])
@pytest.mark.parametrize("broken", ["tempfile.TemporaryFile", "numba.core.caching.IndexDataCacheFile.save"])
def test_code_runs_where_no_folder_or_no_file_can_be_written(monkeypatch, broken, signature):
    monkeypatch.setattr(broken, fail)
    with pytest.raises((RuntimeError, OSError)):
        numba.njit(cache=True)(double)(4)
    assert cached_njit(signature)(double)(4) == 8


def test_code_is_kept_where_it_can_be_and_a_damaged_file_is_passed_over(tmp_path):
    cached_njit()(double)(4)
    again = cached_njit()(double)
    assert (again(4), sum(again.stats.cache_hits.values())) == (8, 1)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert cached_njit()(double)(4) == 8


def test_no_other_module_turns_on_the_cache():
    files = Path(mgopt.__file__).parent.rglob("*.py")
    assert [file.name for file in files if "cache=True" in file.read_text(encoding="utf-8")] == ["numba_cache.py"]
