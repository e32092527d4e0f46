import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt

PV = {"availability": SUN, "capex_per_kw": 1000}
GRID = {"import_price": 0.2}


def failure(site, kind=mgopt.InfeasibleError, **options):
    with pytest.raises(kind) as caught:
        solve_days(site, **options)
    return caught.value


@pytest.mark.parametrize("method", ["fast", "direct"])
def test_both_sides_of_a_conflict_are_named_with_their_least_change(method):
    limits = {"min_reo_fraction": 0.2, "max_capex": 1e6}
    error = failure(tables(grid=GRID, pv={"pv": PV | {"max_size_kw": 37.5}}, constraints=limits), method=method)
    # Each kW gives 4.8 of the day's 1,200 kWh.
    assert error.mends == ({"pv.max_size_kw": 50}, {"constraints.min_reo_fraction": 0.15})
    assert "max_capex" not in str(error)


def test_the_hours_without_supply_are_named():
    error = failure(tables(pv={"pv": PV}))
    assert "5,110 hours: from 17:00 to 07:00" in str(error)
    assert error.mends == ({"constraints.max_unmet_fraction": 0.584},)  # 14 hours of 24, rounded up


def test_a_share_of_a_variable_is_mended_exactly():
    # 100 kW spills 100 of its 480 kWh a day; 62.5 kW spills none.
    error = failure(tables(grid=GRID, pv={"pv": PV | {"size_kw": 100}}, constraints={"max_dump_fraction": 0}))
    assert error.mends == ({"pv.size_kw": 62.5}, {"constraints.max_dump_fraction": 0.209})


def test_a_list_whose_sizes_are_all_too_small_is_named_with_the_size_that_is_needed():
    engine = {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 500, "size_options_kw": "20; 40"}
    error = failure(tables(generator={"engine": engine}, fuel={"oil": {"price": 1}}))
    assert "engine.size_options_kw: no size there fits, and at least 50 kW is needed" in str(error)


def test_whole_units_are_mended_in_whole_units():
    pv = PV | {"unit_size_kw": 20, "max_size_kw": 55}
    error = failure(tables(grid=GRID, pv={"pv": pv}, constraints={"min_reo_fraction": 0.2}))
    assert error.mends == ({"pv.max_size_kw": 60}, {"constraints.min_reo_fraction": 0.16})


def test_two_separate_conflicts_are_mended_together():
    error = failure(tables(pv={"pv": PV | {"size_kw": 10, "area_m2_per_kw": 5}}, constraints={"max_area_m2": 40}))
    (mend,) = error.mends
    assert "together" in str(error)
    assert "constraints.max_unmet_fraction" in mend
    assert len(mend) == 2


def test_an_added_constraint_can_be_the_cause():
    from pyomo.core import Constraint

    def extend(model):
        model.roof = Constraint(expr=model.design.part["pv"].size <= 25)

    error = failure(tables(grid=GRID, pv={"pv": PV}, constraints={"min_reo_fraction": 0.2}), extend=extend)
    assert error.mends == ({"constraints.min_reo_fraction": 0.1}, {"added.roof": 50})


def test_endless_export_names_what_earns_and_what_would_cap_it():
    error = failure(tables(grid=GRID | {"export_price": 0.1}, pv={"pv": PV}), mgopt.UnboundedError)
    assert f"each further kW of pv earns {4.8 * 365 * 0.1 * annuity(0.05, 25) - 1000:,.0f} more" in str(error)
    assert {("pv.max_size_kw",), ("grid.max_export_kw",), ("constraints.max_capex",)} <= set(error.caps)


def test_every_size_that_would_run_away_is_named():
    site = tables(grid=GRID | {"export_price": 0.1}, pv={"a": PV, "b": PV, "dear": PV | {"capex_per_kw": 9000}})
    assert failure(site, mgopt.UnboundedError).caps[0] == ("a.max_size_kw", "b.max_size_kw")


HARD_LIMITS = [
    {"min_reo_fraction": 3, "max_dump_fraction": 0.01},
    {"max_capex": 3000, "min_renewable_fraction": 0.9},
    {"max_co2_kg_per_year": 10, "max_capex": 20_000, "min_reo_fraction": 0.8},
]


@pytest.mark.parametrize("seed", cases(range(3), range(18)))
def test_every_mend_solves_and_no_much_smaller_one_does(seed):
    site = random_tables(seed) | {"constraints": HARD_LIMITS[seed % 3]}
    site["constraints"] = site["constraints"] | ({"max_capex": 50_000} if seed % 3 == 0 else {})
    error = failure(site)
    assert error.mends
    before = {scalar.address: scalar.value for scalar in mgopt.instance.scalars.scalars(mgopt.load(site))}
    for mend in error.mends:
        assert solve_days(site, overrides=mend).status == "optimal"
        ((address, value), *others) = mend.items()
        if not others and address.startswith("constraints"):
            failure(site, overrides={address: value + 0.15 * (before[address] - value)})


def test_an_added_equation_can_be_the_cause():
    from pyomo.core import Constraint

    def extend(model):
        model.roof = Constraint(expr=model.design.part["pv"].size == 25)

    error = failure(tables(grid=GRID, pv={"pv": PV}, constraints={"min_reo_fraction": 0.2}), extend=extend)
    assert {"added.roof": 50} in error.mends


def test_a_budget_is_mended_for_a_large_minimum_size_on_a_curve():
    pv = {"availability": SUN, "capex_curve": "c", "min_size_kw": 3000}
    site = tables(grid=GRID, pv={"pv": pv}, curves={"c": [[10, 2e4], [60, 6e4]]}, constraints={"max_capex": 1e5})
    assert {"constraints.max_capex": 3e6} in failure(site).mends
