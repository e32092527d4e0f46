"""A model that is too large is refused before its memory is spent, by every route."""

import tracemalloc

import pytest
from sites import SUN, tables

import mgopt
from mgopt.model.build import formulate, too_large
from mgopt.profiles.site import resolve

SITE = tables(
    project={"lifetime_years": 100, "timestep_minutes": 5, "operating_years": "all"},
    pv={"roof": {"availability": SUN, "capex_per_kw": 900, "size_kw": 20}},
    grid={"import_price": 0.2},
)
ADVICE = r"100 operating years of 5-minute steps.* limit is 40 million.* at most \d+ of the years.*timestep_minutes to"


def refusal(run):
    tracemalloc.start()
    try:
        with pytest.raises(mgopt.InputError) as caught:
            run()
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
    return caught


@pytest.mark.parametrize("route", ["solve", "export"])
def test_a_hundred_years_of_five_minute_steps_are_refused(route, tmp_path):
    arguments = [tmp_path / "model.lp"] * (route == "export")
    site, run = mgopt.load(SITE), getattr(mgopt, route)
    refusal(lambda: run(site, *arguments)).match(rf"project\.operating_years.*{ADVICE}")


def test_check_says_so_and_a_study_reports_the_case():
    site = mgopt.load(SITE)
    assert mgopt.check(site).astype(str).stack().str.contains(ADVICE).any()
    assert mgopt.sweep(site, {"grid.import_price": [0.1, 0.2]}).table["reason"].str.contains(ADVICE).all()


def test_a_simulation_has_a_higher_limit():
    arrays = {f"roof {n}": SITE["pv"]["roof"] for n in range(20)}
    site = mgopt.load(SITE | {"pv": arrays})
    refusal(lambda: mgopt.simulate(site)).match("limit is 300 million")


def test_scenarios_are_counted_together_before_any_is_solved(tmp_path):
    (tmp_path / "dear.toml").write_text('[overrides]\n"grid.import_price" = 0.3\n')
    site, stages = mgopt.load(SITE, overrides={"project.operating_years": "1-40"}), []
    assert too_large(resolve(site)) is None
    run = mgopt.scenarios
    refusal(lambda: run(site, ["base", tmp_path / "dear.toml"], progress=stages.append)).match("80 operating years")
    assert stages == []


def test_the_size_is_that_of_the_model_when_built_and_the_advice_fits():
    def site(**changes):
        overrides = {"timestep_minutes": 30, "operating_years": "1-3"} | changes
        return resolve(mgopt.load(SITE, overrides={f"project.{name}": value for name, value in overrides.items()}))

    built = formulate(site())
    size = built.column_count + built.row_count
    assert too_large(site(), int(1.01 * size)) is None
    fix = too_large(site(), most := int(0.99 * size)).fix
    assert "at most 2 of the years" in fix and "timestep_minutes to 60" in fix
    assert too_large(site(operating_years="1-2"), most) is too_large(site(timestep_minutes=60), most) is None
