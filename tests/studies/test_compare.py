"""Comparing variants, from Python and from the command line."""

import multiprocessing
import os
import signal
import sys

import openpyxl
import pandas as pd
import pytest

import mgopt
from mgopt.api import solved_optimum
from mgopt.cli import main
from mgopt.studies.pool import in_processes
from mgopt.studies.runner import Runner


@pytest.fixture
def run(site, one_day, monkeypatch, capsys):
    """The exit status of `mgopt compare site.toml`, and what it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mgopt", "compare", "site.toml", "--out", ".", *arguments])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        monkeypatch.setattr(os, "_exit", sys.exit)
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, "".join(capsys.readouterr())

    return run


def written():
    return pd.read_csv("compare.csv", index_col="variant")


def test_each_case_is_a_row(site, one_day):
    names = ["without-pv", "islanded", "rooftop-limits", "without-wind", "Without PV"]
    comparison = mgopt.compare(mgopt.load(site), names)
    table = comparison.table
    assert table.status.tolist() == ["optimal", "optimal", "infeasible", "invalid", "optimal"]
    solved = table[table.status == "optimal"]
    assert (solved.npc / 365).tolist() == pytest.approx([33, 48, 33])
    assert (solved.npc_change / 365).tolist() == pytest.approx([0, 15, 0])
    assert solved["roof.size_kw"].tolist() == pytest.approx([15, 0, 15])
    assert "peak period" in table.reason["rooftop-limits"]
    assert comparison.limits.loc[("base", "roof.max_size_kw"), "npc_per_unit"] == pytest.approx(-0.6 * 365)
    assert comparison.cases[1].changes == (("roof.enabled", "yes", "no"),)


def test_names_are_checked_before_any_solve(site):
    told = []
    with pytest.raises(mgopt.InputError, match="Did you mean islanded"):
        mgopt.compare(site, ["without-pv", "ilanded"], progress=told.append)
    assert told == []
    with pytest.raises(mgopt.InputError, match=r"--variant.*two-way-grid"):
        mgopt.compare(site, [])


def test_extend_applies_to_every_case(site, one_day):
    def fix(model):
        model.design.part["roof"].size.fix(5)

    assert (mgopt.compare(site, extend=fix).table.npc / 365).tolist() == pytest.approx([6 + 36, 6 + 72])
    with pytest.raises(mgopt.InputError, match="top level"):
        mgopt.compare(site, extend=fix, workers=2)


@pytest.mark.slow
def test_workers_give_the_same_outcomes(site):
    cases = [(name, mgopt.load(site, variants=name)) for name in ("without-wind", "without-pv")]
    alone, shared = (
        pd.DataFrame(
            {place: {"npc": outcome.npc, **outcome.energy_kwh} for place, outcome in Runner(workers).run(cases)}
        ).sort_index(axis=1)
        for workers in (1, 2)
    )
    assert (shared.loc["npc"] / 365).tolist() == pytest.approx([33, 48])
    pd.testing.assert_frame_equal(alone, shared, check_exact=True)


def test_a_dead_worker_loses_only_its_own_task():
    tasks = ["1 + 1", "__import__('os')._exit(1)", "2 + 2"]
    assert dict(in_processes(eval, tasks, 1)) == {0: 2, 1: None, 2: 4}


def test_closing_the_pool_ends_a_busy_worker():
    answers = in_processes(eval, ["__import__('time').sleep(600)", "1"], 2)
    assert next(answers) == (1, 1)
    answers.close()
    assert multiprocessing.active_children() == []


def test_set_changes_the_base_and_a_variant_still_wins(run):
    status, output = run("--set", "grid.import_price=0.3")
    assert status == 0
    assert (written().npc / 365).to_dict() == pytest.approx({"base": 9 + 36, "Dear grid": 9 + 48})
    assert "+4,380" in output


def test_an_invalid_base_is_a_row_that_a_variant_can_mend(run):
    assert run("--set", "grid.import_price=dear")[0] == 0
    assert written().status.tolist() == ["invalid", "optimal"]


def test_with_no_design_at_all_the_status_is_the_bases(run):
    assert run("--set", "roof.max_size_kw=default")[0] == 3
    assert written().status.tolist() == ["unbounded", "unbounded"]
    assert run("--set", "rof.max_size_kw=1")[0] == 2


def test_ctrl_c_keeps_the_finished_rows(run, monkeypatch):
    def solve(site, *rest):
        if site.instance.grid.import_price == 0.4:
            signal.default_int_handler(signal.SIGINT, None)
        return solved_optimum(site, *rest)

    monkeypatch.setattr("mgopt.studies.runner.solved_optimum", solve)
    assert run()[0] == 130
    assert written().status.tolist() == ["optimal", "interrupted"]


def test_a_name_stays_text_in_every_file(run, site):
    name = "=1<script>x</script>"
    site.write_text(site.read_text().replace("Dear grid", name))
    assert run()[0] == 0
    assert written().index[1] == f"'{name}"
    assert "<script>x" not in site.with_name("compare.html").read_text(encoding="utf-8")
    cells = [cell for sheet in openpyxl.load_workbook("compare.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}


def test_an_input_is_not_written_over(run, site):
    meter = site.with_name("compare.csv")
    meter.write_text("kw\n" + "5\n" * 24)
    status, output = run("--set", "town.demand_kw=compare.csv")
    assert (status, meter.read_text()[:2]) == (2, "kw")
    assert "is an input" in output
