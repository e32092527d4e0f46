"""What makes the manual quick enough to run. The solver, the prices and the reports are the real ones."""

import pytest

from mgopt.profiles.calendar import Calendar


def in_this_process(work, tasks, _workers):
    yield from enumerate(map(work, tasks))


@pytest.fixture
def one_day(monkeypatch):
    """The first day stands for the year. Studies stay in this process, as a worker would take the whole year."""
    monkeypatch.setattr("mgopt.profiles.site.Calendar", lambda year, minutes, _: Calendar(year, minutes, 1))
    monkeypatch.setattr("mgopt.studies.runner.in_processes", in_this_process)
