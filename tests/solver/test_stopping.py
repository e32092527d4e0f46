"""Stopping early. Progress reports stand in for the clock, so that nothing here depends on speed."""

import math

import pytest
from sites import SUN, solve_days, tables

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.solver.barrier import crossover
from mgopt.solver.control import Control

BATTERY = {"capex_per_kwh": 300, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 500}


def island(**pv):
    plant = {"pv": {"pv": {"availability": SUN, "capex_per_kw": 1000} | pv}, "battery": {"battery": BATTERY}}
    return tables(**plant, generator={"set": ENGINE}, fuel={"oil": {"price": 0.3}})


def stopped_when(site, condition, by="interrupt"):
    def listen(progress):
        if condition(progress) and by == "interrupt":
            control.interrupt.set()
        elif condition(progress):
            control.deadline = -math.inf

    control = Control(listener=listen)
    return solve_site(resolve(mgopt.load(site), 3), control)


@pytest.mark.parametrize("by", ["interrupt", "deadline"])
def test_a_stop_midway_gives_an_audited_design_and_an_honest_gap(by):
    least = solve_days(island(), 3).npc
    result = stopped_when(island(), lambda progress: progress.best and progress.bound, by)
    assert result.interrupted == (by == "interrupt")
    assert result.npc * (1 - result.gap) <= least * (1 + 1e-9) and least <= result.npc * (1 + 1e-9)
    assert (result.status == "optimal") == (result.gap <= 1e-6)
    assert result.limits.empty and result.dispatch.marginal_price.isna().all()


def test_a_stop_in_the_search_over_units_keeps_whole_units():
    site = island(unit_size_kw=37)
    result = stopped_when(site, lambda progress: progress.stage.startswith("Searching") and progress.best)
    assert result.sizes["pv"] % 37 == 0
    assert result.npc * (1 - result.gap) <= solve_days(site, 3).npc * (1 + 1e-9)


def test_a_stop_before_any_design_is_an_error():
    with pytest.raises(mgopt.StoppedError):
        stopped_when(island(), lambda progress: True, "deadline")


def test_a_loose_gap_is_never_called_optimal():
    site = resolve(mgopt.load(island(unit_size_kw=90, capex_per_kw=300)), 3)
    result = solve_site(site, Control(gap=0.5))
    assert result.status == "feasible" and 1e-6 < result.gap <= 0.5


def test_the_same_input_gives_the_same_output():
    first, second = (solve_days(island(), 3) for _ in range(2))
    assert first.dispatch.equals(second.dispatch) and first.sizes == second.sizes


def test_limits_too_loose_to_matter_do_not_stall_the_fast_path(monkeypatch):

    plain = solve_days(island(), 3).npc
    monkeypatch.setattr(crossover, "_after_stall", lambda *_: pytest.fail("stalled"))
    loose = {"pv.max_size_kw": 1e9, "constraints.max_capex": 1e15, "constraints.max_co2_kg_per_year": 1e12}
    assert solve_days(island(), 3, loose).npc == pytest.approx(plain, rel=1e-9)


def test_a_result_cut_short_keeps_its_design_and_can_be_written(tmp_path):
    from mgopt.results.explanation import cut_short

    whole = solve_days(island(), 3)
    result = cut_short(whole)
    assert (result.sizes, result.baseline, len(result.sensitivities)) == (whole.sizes, None, 0)
    assert "interrupted" in mgopt.write(result, tmp_path)[0].read_text(encoding="utf-8")
