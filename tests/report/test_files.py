import errno
import os
from dataclasses import replace
from pathlib import Path

import pytest
from report.sample import bare, sample

from mgopt.errors import InputError, MgoptError
from mgopt.report.files import check_folder, write_results
from mgopt.report.saving import save_files

NAMES = ["report.html", "results.xlsx", "results.json", "dispatch.csv"]
NEW = {"a.txt": b"new", "results.xlsx": b"new"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def reading(path):
    result = sample()
    return replace(result, instance=replace(result.instance, files=(path,)))


@pytest.mark.parametrize("make", [sample, bare])
def test_writes_four_ordinary_files_and_the_same_data_each_time(tmp_path, make):
    folder = tmp_path / "new" / "out"
    assert write_results(make(), folder) == [folder / name for name in NAMES]
    first = contents(folder)
    write_results(make(), folder)
    second = contents(folder)
    assert sorted(second) == sorted(NAMES)
    assert all(first[name] == second[name] for name in ("results.json", "dispatch.csv"))
    (tmp_path / "ordinary").touch()
    assert (folder / "report.html").stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_an_input_is_never_written_over(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "dispatch.csv").write_text("mine")
    result = reading(tmp_path / "sub" / ".." / "dispatch.csv")
    with pytest.raises(InputError, match="is an input"):
        check_folder(tmp_path, result.instance)
    assert write_results(result, tmp_path)[-1].name == "dispatch (2).csv"
    assert (tmp_path / "dispatch.csv").read_text() == "mine"


def test_checking_a_folder_makes_nothing(tmp_path):
    check_folder(tmp_path / "a" / "b", sample().instance)
    assert contents(tmp_path) == {}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="not a folder"):
        check_folder(tmp_path / "out" / "deeper", sample().instance)


def test_a_read_only_folder_is_refused(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    instance = sample().instance
    monkeypatch.setattr("pathlib.Path.open", refuse)
    with pytest.raises(InputError, match="permission denied"):
        check_folder(tmp_path, instance)


@pytest.mark.parametrize("lock", ["~$results.xlsx", ".~lock.results.xlsx#"])
def test_a_locked_file_and_earlier_copies_are_kept(tmp_path, lock):
    before = dict.fromkeys([lock, "results.xlsx", "results (2).xlsx"], b"old")
    for name, data in before.items():
        (tmp_path / name).write_bytes(data)
    assert save_files(NEW, tmp_path, ())[1].name == "results (3).xlsx"
    assert contents(tmp_path) == before | {"a.txt": b"new", "results (3).xlsx": b"new"}


def test_a_file_that_windows_holds_open_is_kept(tmp_path, monkeypatch):
    move = Path.replace

    def held(draft, target):
        if target.name == "results.xlsx":
            raise PermissionError(errno.EACCES, "Access is denied")
        return move(draft, target)

    (tmp_path / "results.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", held)
    assert save_files(NEW, tmp_path, ())[1].name == "results (2).xlsx"
    assert contents(tmp_path) == {"a.txt": b"new", "results.xlsx": b"old", "results (2).xlsx": b"new"}


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left on device"), MgoptError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_fault_part_way_leaves_the_folder_as_it_was(tmp_path, monkeypatch, fault, raised):
    synced = []

    def fail_second(descriptor):
        if synced:
            raise fault
        synced.append(descriptor)

    (tmp_path / "a.txt").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail_second)
    with pytest.raises(raised):
        save_files(NEW, tmp_path, ())
    assert contents(tmp_path) == {"a.txt": b"old"}
