"""A kernel is compiled once, and runs whether or not it can be kept on disk."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mgopt.solver import kernel

SOURCE = """
import sys
import numpy as np
from mgopt.solver.kernel import Kernel

def scale(table, pair):
    table[pair[0], table.shape[1] - 1] *= pair[1]

KERNEL = Kernel(__name__ + ":KERNEL", scale, (np.zeros((0, 0)), (0, 0.0)), [sys.modules[__name__]])
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def fresh(tmp_path, monkeypatch, cache):
    """Makes the kernel as a new run would find it."""
    (tmp_path / "scaling_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "scaling_kernel", raising=False)
    made = __import__("scaling_kernel").KERNEL
    return lambda: replace(made)


def scales(one):
    table = np.arange(6.0).reshape(2, 3)
    one(table, (1, 2.5))
    return table.tolist() == [[0, 1, 2], [3, 4, 12.5]]


def refuse(*_, **__):
    raise OSError("refused")


def test_another_process_compiles_it_and_later_runs_only_load_it(fresh, cache, monkeypatch):
    monkeypatch.setitem(sys.modules, "mgopt.solver.kernel_compiler", None)
    first = fresh()
    assert not first.wait(give_up=lambda: True)
    assert scales(first)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    assert scales(fresh())
    assert len(list(cache.iterdir())) == 1


def test_it_runs_where_nothing_can_be_written(fresh, cache):
    cache.write_text("a file, where the folder should be")
    assert scales(fresh())


def test_a_read_only_folder_is_tried_once_and_passed_over_for_the_next(tmp_path, monkeypatch):
    shared, own, tried, opened = tmp_path / "shared", tmp_path / "own", [], os.open

    def guarded(path, *how):
        if Path(path).is_relative_to(shared):
            tried.append(path)
            raise PermissionError
        return opened(path, *how)

    monkeypatch.setattr(kernel, "_folders", lambda: [shared, own])
    monkeypatch.setattr(os, "open", guarded)
    assert (kernel._writable_folder(), len(tried), list(own.iterdir())) == (own, 1, [])


def test_it_runs_where_no_process_can_start_and_a_damaged_or_stale_file_is_passed_over(fresh, cache, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", refuse)
    assert scales(fresh())
    (file,) = cache.iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    assert scales(fresh())
    assert len(file.read_bytes()) > len(whole) // 2
    Path(fresh().modules[0].__file__).write_text(SOURCE + "# changed")
    assert scales(fresh())
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize("table", [np.zeros((2, 3), dtype=np.float32), np.zeros(3), np.zeros((3, 2)).T])
def test_an_array_of_another_kind_is_refused_before_it_reaches_machine_code(fresh, table):
    with pytest.raises(TypeError, match="contiguous array of float64"):
        fresh()(table, (0, 1.0))


def test_only_the_compiler_imports_numba():
    files = Path(kernel.__file__).parents[1].rglob("*.py")
    texts = {file.name: file.read_text(encoding="utf-8") for file in files}
    assert [name for name, text in texts.items() if "import numba" in text] == ["kernel_compiler.py"]
