"""The second process, which changes how soon an explanation is ready and nothing in it."""

import math
import os
import time
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, solve_days, tables

import mgopt
from mgopt.explain.worker import Tasks, Worker
from mgopt.report.results_json import render_json
from mgopt.report.results_xlsx import render_xlsx
from mgopt.results.explanation import explained

SITE = tables(
    grid={"import_price": 0.2},
    pv={"pv": {"availability": SUN, "capex_per_kw": 6000}},
    battery={"battery": {"capex_per_kwh": 50000, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}},
    constraints={"min_reo_fraction": 0.249},
)


class EagerWorker(Worker):
    """Finishes each task as it is offered, so that the main process cannot take any back."""

    def submit(self, work):
        future = super().submit(work)
        future.result()
        return future


def test_the_worker_finds_what_the_main_process_would(monkeypatch):
    alone, shared = render_json(solve_days(SITE)), solve_days(SITE)
    for name in ("sensitivities.Slopes", "break_even.Vertex"):
        monkeypatch.setattr(f"mgopt.explain.{name}", None)
    monkeypatch.setattr("mgopt.results.baseline.optimise", None)
    monkeypatch.setattr("mgopt.explain.resolving.optimise", None)
    with closing(EagerWorker()) as worker:
        shared = explained(shared, worker, math.inf)
    assert "resolve" in set(shared.what_ifs["method"])
    assert len(shared.break_even) == 1
    assert render_json(shared) == alone


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases([1, 2], range(12)))
def test_a_random_site_is_explained_alike_with_a_worker(seed):
    site = mgopt.load(random_tables(seed, featured=True))
    try:
        alone = render_json(solve_days(site))
    except (mgopt.InfeasibleError, mgopt.UnboundedError):
        pytest.skip("this site has no solution")
    with closing(EagerWorker()) as worker:
        assert render_json(explained(solve_days(site), worker, math.inf)) == alone


@pytest.mark.slow
def test_the_tasks_of_a_worker_that_dies_are_done_by_the_main_process():
    tasks = Tasks()
    with closing(Worker()) as tasks.worker:
        tasks.worker.share(())
        assert tasks.worker.submit(os.getpid).result() != os.getpid()
        assert tasks.worker.submit(partial(os._exit, 1)).exception()
        tasks.start("which", os.getpid)
        assert tasks.result("which", os.getpid) == os.getpid()


def test_a_task_that_cannot_be_sent_is_done_by_the_main_process():
    tasks = Tasks()
    with closing(Worker()) as tasks.worker:
        tasks.start("sum", work := lambda: 1 + 1)
        assert tasks.result("sum", work) == 2


def test_a_task_that_is_done_ahead_fails_only_if_its_result_is_needed():
    tasks, busy = Tasks(), Future()
    busy.set_running_or_notify_cancel()
    futures = [busy, Future(), Future()]
    tasks.worker = SimpleNamespace(submit=lambda _: futures.pop(0))
    for key, work in {"needed": int, "failing": lambda: 1 / 0, "finishing": lambda: busy.set_result(2)}.items():
        tasks.start(key, work)
    assert tasks.result("needed", int) == 2
    with pytest.raises(ZeroDivisionError):
        tasks.result("failing", lambda: 1 / 0)


def test_after_the_deadline_nothing_is_solved_and_a_note_says_so():
    result = explained(solve_days(SITE), None, time.monotonic())
    assert result.sensitivities.empty
    assert set(result.what_ifs["method"]) <= {"estimate"}
    assert result.break_even.empty
    assert "The time limit ran out" in result.notes[-1]
    assert render_xlsx(result)
