"""What makes the manual quick enough to run. The solver, the prices and the reports are the real ones."""

import pytest

import mgopt
from mgopt.profiles.calendar import Calendar


def in_this_process(work, tasks, _workers):
    yield from enumerate(map(work, tasks))


@pytest.fixture
def one_day(monkeypatch):
    """The first day stands for the year, and a bootstrap draws three samples.

    Studies stay in this process, because a worker would solve the whole year.
    """
    bootstrap = mgopt.bootstrap
    monkeypatch.setattr("mgopt.bootstrap", lambda site, samples, *rest, **more: bootstrap(site, 3, *rest, **more))
    monkeypatch.setattr("mgopt.profiles.site.Calendar", lambda year, minutes, _: Calendar(year, minutes, 1))
    monkeypatch.setattr("mgopt.studies.runner.in_processes", in_this_process)
