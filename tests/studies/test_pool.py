"""The pool of worker processes, with pipes that answer at once in place of processes."""

from types import SimpleNamespace

import pytest

from mgopt.studies import pool


class Pipe:
    def send(self, request):
        self.job, self.task = request

    def recv(self):
        return self.job(self.task), None


@pytest.mark.parametrize(("platform", "at_once"), [("win32", 60), ("linux", 100)])
def test_windows_is_given_no_more_pipes_than_it_can_wait_for(monkeypatch, platform, at_once):
    waited_for = []
    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(pool, "_start", lambda _: Pipe())
    monkeypatch.setattr(pool, "wait", lambda pipes: waited_for.append(len(pipes)) or pipes)
    answers = dict(pool.in_processes(abs, range(0, -150, -1), workers=100))
    assert (answers, max(waited_for)) == ({number: number for number in range(150)}, at_once)
