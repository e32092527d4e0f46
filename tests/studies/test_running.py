"""A study in real processes and on a real cluster, which these tests start on loopback and then kill."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import pandas as pd
import psutil
import pytest
from effort import cases
from sites import shorten_the_year

import mgopt

pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals and terminals")

SITE = """
[project]
lifetime_years = 1
discount_rate = 0

[load.town]
demand_kw = "meter.csv"
step_noise_fraction = 0.1

[grid]
import_price = 0.2

[pv.roof]
availability = 0.5
capex_per_kw = 438
"""
#: The command, with one day standing for the year in it and in its workers. A cluster's workers load it too.
ONE_DAY = """
import mgopt.cli, mgopt.profiles.site
from mgopt.profiles.calendar import Calendar

mgopt.profiles.site.Calendar = lambda year, minutes, _: Calendar(year, minutes, 1)
if __name__ == "__main__":
    mgopt.cli.main()
"""
SAMPLES = 5
#: Far more than will finish before the study is stopped.
ENDLESS = ("one_day.py", "bootstrap", "site.toml", "--samples", "300", "--method", "direct", "--out", "out")

bootstrap = partial(mgopt.bootstrap, method="direct")


def write_site(folder):
    (folder / "site.toml").write_text(SITE)
    (folder / "meter.csv").write_text("kw\n" + "".join(f"{10 + hour // 24 * 37 % 101}\n" for hour in range(8760)))
    return mgopt.load(folder / "site.toml")


@pytest.fixture(scope="module", autouse=True)
def one_day():
    with pytest.MonkeyPatch.context() as patch:
        shorten_the_year(patch)
        yield


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    table = bootstrap(write_site(tmp_path_factory.mktemp("unbroken")), SAMPLES).table
    assert table["npc"].nunique() == SAMPLES
    return table


@pytest.fixture
def start(tmp_path):
    """Starts Python in a process group of its own, which is ended with the test."""
    started = []
    (tmp_path / "one_day.py").write_text(ONE_DAY)

    def start(*arguments, cwd=tmp_path, stderr=subprocess.DEVNULL, **variables):
        started.append(
            subprocess.Popen(
                [sys.executable, *arguments],
                cwd=cwd,
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                env=os.environ | variables,
                start_new_session=True,
                # A test run in the background ignores SIGINT, and would pass that on.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return started[-1]

    yield start
    for process in started:
        with process:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def cluster(start, tmp_path):
    """A scheduler, its address, and a function that adds a worker. They run in a folder of their own."""
    pytest.importorskip("distributed")
    (folder := tmp_path / "cluster").mkdir()
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    contact = folder / "scheduler.json"
    scheduler = start("-m", "dask", "scheduler", *local, "--port", "0", "--scheduler-file", contact, cwd=folder)
    until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]

    def worker(name, threads=1, preload="one_day.py"):
        options = ("--name", name, "--nthreads", str(threads), "--no-nanny", "--local-directory", folder)
        return start("-m", "dask", "worker", address, *local, *options, "--preload", tmp_path / preload, cwd=folder)

    return scheduler, address, worker


def until(condition):
    """The test's own timeout ends a wait that would never end."""
    while not condition():
        time.sleep(0.02)


def gone(processes):
    def runs(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(runs, processes))


def points(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "out" / "saved-points").glob("*.json")}


def check_resumes(folder, unbroken):
    before = points(folder)
    study = bootstrap(mgopt.load(folder / "site.toml"), SAMPLES, saved=folder / "out" / "saved-points")
    pd.testing.assert_frame_equal(study.table, unbroken, check_exact=True)
    assert any(outcome.resumed for outcome in study.outcomes)
    assert before.items() <= points(folder).items()


@pytest.mark.parametrize("count", cases([1], [2]))
@pytest.mark.slow
def test_a_killed_study_leaves_no_workers_and_resumes_to_the_same_table(start, tmp_path, unbroken, count):
    write_site(tmp_path)
    study = start(*ENDLESS, "--workers", str(count))
    until(lambda: len(points(tmp_path)) >= 3 or study.poll() is not None)
    workers = psutil.Process(study.pid).children()
    study.kill()
    assert len(workers) >= (count if count > 1 else 0)
    until(lambda: gone(workers))
    check_resumes(tmp_path, unbroken)


def test_a_worker_in_the_middle_of_a_long_job_ends_with_its_parent(start, tmp_path):
    job = "(open('busy', 'w').close(), __import__('time').sleep(600))"
    parent = start("-c", f"from mgopt.studies.pool import in_processes; list(in_processes(eval, [{job!r}], 1))")
    until((tmp_path / "busy").exists)
    workers = psutil.Process(parent.pid).children()
    parent.kill()
    assert workers
    until(lambda: gone(workers))


@pytest.mark.slow
def test_a_cluster_with_no_files_outlives_a_worker_but_not_its_scheduler(cluster, tmp_path, unbroken, capfd):
    from distributed import Client

    scheduler, address, worker = cluster
    workers = {name: worker(name) for name in ("first", "second")}
    instance, killed = write_site(tmp_path), []
    for file in instance.files:
        file.unlink()
    assert not [*tmp_path.rglob("*.toml"), *tmp_path.rglob("*.csv")]
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2)
        names = {place: about["name"] for place, about in watcher.scheduler_info()["workers"].items()}

        def kill_a_busy_worker(progress):
            if progress.done and not killed:
                killed.extend([names[place] for place, tasks in watcher.processing().items() if tasks][:1])
                for name in killed:
                    workers[name].kill()

        study = bootstrap(instance, SAMPLES, scheduler=address, progress=kill_a_busy_worker)
    assert killed
    pd.testing.assert_frame_equal(study.table, unbroken, check_exact=True)

    def kill_the_scheduler(progress):
        if progress.done:
            scheduler.kill()

    capfd.readouterr()
    with pytest.raises(mgopt.MgoptError, match=f"The scheduler at {address} was lost"):
        bootstrap(instance, 300, scheduler=address, saved=tmp_path / "kept", progress=kill_the_scheduler)
    assert len(list((tmp_path / "kept").glob("*.json"))) >= 2
    assert capfd.readouterr().err == ""


def test_an_absent_scheduler_is_a_message(tmp_path, monkeypatch, capfd):
    pytest.importorskip("distributed")
    monkeypatch.setattr("mgopt.studies.cluster._CONNECT_SECONDS", 0.2)
    instance = write_site(tmp_path)
    with socket.socket() as closed:  # bound, so that nothing else has the port, but not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(mgopt.InputError, match=f"No Dask scheduler answers at '{address}'"):
            bootstrap(instance, scheduler=address)
        with pytest.raises(mgopt.InputError, match="Both local workers and a scheduler"):
            bootstrap(instance, scheduler=address, workers=2)
    with pytest.raises(mgopt.InputError, match="'' is not a host and a port"):
        bootstrap(instance, scheduler="")
    assert capfd.readouterr().err == ""


@pytest.mark.thorough
def test_ctrl_c_on_a_terminal_ends_the_bar_and_the_workers_and_keeps_the_rows(start, tmp_path, unbroken):
    write_site(tmp_path)
    ours, theirs = os.openpty()
    study, shown = start(*ENDLESS, "--workers", "2", stderr=theirs, TERM="xterm", COLUMNS="100"), b""

    def read():
        nonlocal shown
        shown += os.read(ours, 65536) if select.select([ours], [], [], 0)[0] else b""
        return shown.decode(errors="replace")

    until(lambda: "of 300 done. Finished sample" in read() and len(points(tmp_path)) >= 3)
    workers = psutil.Process(study.pid).children()
    os.killpg(study.pid, signal.SIGINT)
    until(lambda: read() and study.poll() is not None and gone(workers))
    assert (study.returncode, "━" in read(), "Traceback" in read()) == (130, True, False)
    assert set(pd.read_csv(tmp_path / "out" / "bootstrap.csv")["status"]) == {"optimal", "interrupted"}
    check_resumes(tmp_path, unbroken)
    os.close(ours)
    os.close(theirs)


@pytest.mark.thorough
def test_a_study_waits_for_a_worker_and_one_with_threads_gives_the_same_table(cluster, tmp_path, unbroken):
    _, address, worker = cluster
    late = []

    def start_a_worker(progress):
        if "Waiting for a worker" in progress.stage and not late:
            late.append(worker("late", threads=3))

    study = bootstrap(write_site(tmp_path), SAMPLES, scheduler=address, progress=start_a_worker)
    pd.testing.assert_frame_equal(study.table, unbroken, check_exact=True)


@pytest.mark.thorough
def test_a_worker_with_another_version_is_refused(cluster, tmp_path):
    _, address, worker = cluster
    (tmp_path / "older.py").write_text("import mgopt\nmgopt.__version__ = '0.0.1'\n")
    worker("old", preload="older.py")
    with pytest.raises(mgopt.InputError, match=r"has mgopt 0\.0\.1"):
        bootstrap(write_site(tmp_path), scheduler=address)


@pytest.mark.thorough
@pytest.mark.parametrize(("stop", "status", "words"), [("scheduler", 1, "was lost"), ("Ctrl-C", 130, "Interrupted")])
def test_the_command_on_a_cluster_stops_with_a_message(cluster, start, tmp_path, unbroken, stop, status, words):
    scheduler, address, worker = cluster
    worker("only")
    write_site(tmp_path)
    study = start(*ENDLESS, "--scheduler", address, stderr=subprocess.PIPE)
    until(lambda: len(points(tmp_path)) >= 3)
    scheduler.kill() if stop == "scheduler" else study.send_signal(signal.SIGINT)
    said = study.communicate()[1].decode()
    assert (study.returncode, words in said, "Traceback" in said) == (status, True, False), said
    check_resumes(tmp_path, unbroken)
