"""Progress within the cases of a study."""

import threading

import pytest
from sites import SUN, shorten_the_year, tables

import mgopt
from mgopt.cli import display
from mgopt.solver.control import SEARCHING, Progress
from mgopt.studies.progress import Tracker

SITE = tables(grid={"import_price": 0.2}, pv={"pv": {"availability": SUN, "capex_per_kw": 1000}})


def test_each_running_case_has_a_line_until_it_finishes():
    heard = []
    tracker = Tracker(heard.append, 3)
    tracker.hear(0, "cheap", Progress(SEARCHING, 1200.0, 1000.0))
    tracker.hear(1, "dear", Progress("Solving"))
    assert display.progress_lines(heard[-1]) == [
        "0 of 3 done. 2 are running:",
        "  cheap: Searching over integer variables, best cost 1,200, bound 1,000",
        "  dear: Solving",
    ]
    tracker.finish(0)
    tracker.tell("Finished cheap")
    assert display.progress_lines(heard[-1]) == ["1 of 3 done. dear: Solving"]


def test_a_stage_names_an_input_in_words():
    assert display.progress_lines(Progress("Pricing pv.capex_per_kw")) == ["Pricing the PV installed price"]


def test_a_log_goes_on_while_the_solver_is_silent(monkeypatch):
    said, twice, line = [], threading.Event(), "Solving, best cost 12, bound 10"

    def say(_, words):
        said.append(words.partition(" s: ")[2])
        if said.count(line) == 2:
            twice.set()

    monkeypatch.setattr(display, "say", say)
    monkeypatch.setattr(display, "_LOG_EVERY_SECONDS", 0.001)
    with display.showing_progress() as show:
        show(Progress("Solving", 12.0, 10.0))
        assert twice.wait(60)


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_sweep_reports_the_stages_within_each_point(monkeypatch, workers):
    if workers == 1:
        shorten_the_year(monkeypatch)
    heard = []
    mgopt.sweep(mgopt.load(SITE), {"pv.capex_per_kw": [900, 1100]}, workers=workers, progress=heard.append)
    for price in (900, 1100):
        own = [state for state in heard if state.stage.startswith(f"pv.capex_per_kw = {price}: ")]
        assert {"Building the model", "Solving", "Costing the baseline"} <= {s.stage.partition(": ")[2] for s in own}
        # A whole year, which only a worker solves here, is large enough for the barrier method and its bounds.
        assert workers == 1 or any(state.best and state.bound for state in own)
    assert (heard[-1].done, heard[-1].running) == (2, ())
