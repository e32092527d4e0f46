"""One baseline for every command, and a variant named as the baseline. Costs are by the day, worked out on paper."""

import pytest
from model.paper import FLAT, MONTH, battery, diesel, heating, paper, pv
from sites import solve_days

import mgopt
from mgopt.errors import InputError
from mgopt.report.content import bills, design

#: The network costs 7 a day and the staff 3.
PROJECT = {"fixed_capex": 365 * 7, "fixed_om_per_year": 365 * 3, "currency": "USD"}
#: With diesel alone a day costs 10 + 72, and with 10 kW of PV 10 + 10 + 36, before the project's 10.
VILLAGE = paper(pv(1), diesel(), project=PROJECT)
NAMED = {"project.baseline_variant": "without-pv"}


def with_variant(site, overrides):
    return paper(site, project={"baseline_variant": "Other"}, variants={"other": overrides})


def test_a_variant_pays_the_fixed_costs_that_the_default_baseline_leaves_out():
    default, named = solve_days(VILLAGE), solve_days(VILLAGE, overrides=NAMED)
    assert design.verdict(default).endswith(
        "a saving of USD 5,840 against the baseline (generator only). "
        "The baseline pays none of the project's fixed costs, which are USD 3,650 of this design's cost."
    )
    assert design.verdict(named).endswith("a saving of USD 9,490 against the baseline (without-pv).")
    assert (named.baseline.npc / 365, named.baseline.capex / 365) == pytest.approx((92, 17))
    assert named.baseline.payback_years == pytest.approx(10 / 36)


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"overrides": {"oil.price": 2.4}}, 20 + 144),
        ({"overrides": {"pv.enabled": True}}, 92),
        ({"overrides": {"engine.size_kw": 30, "pv.size_kw": 5}}, 92),
        ({"variants": "proposal"}, 20 + 144),
        ({"overrides": {"engine.size_kw": 30, "engine.existing_kw": 30}}, 10 + 72),
    ],
)
def test_changes_to_the_site_reach_the_baseline_but_the_sizes_of_the_design_do_not(changes, cost):
    site = paper(VILLAGE, variants={"proposal": {"engine.size_kw": 30, "oil.price": 2.4}})
    changed = mgopt.load(site, **changes)
    assert solve_days(changed, overrides=NAMED).baseline.npc / 365 == pytest.approx(cost)


def test_a_size_in_the_file_holds_for_the_baseline():
    site = paper(VILLAGE, diesel(size_kw=20))
    assert solve_days(site, overrides=NAMED | {"engine.size_kw": 30}).baseline.npc / 365 == pytest.approx(102)


def test_blanking_the_cell_brings_the_default_back():
    named = mgopt.load(VILLAGE, overrides=NAMED)
    assert solve_days(named, overrides={"project.baseline_variant": "default"}).baseline.label == "generator only"


def test_a_variant_file_is_found_beside_the_workbook(tmp_path):
    from mgopt.inputs.workbook.template import write_workbook

    write_workbook(paper(VILLAGE, project={"baseline_variant": "dark.toml"}), tmp_path / "site.xlsx")
    (tmp_path / "dark.toml").write_text('[overrides]\n"pv.max_size_kw" = 0', encoding="utf-8")
    result = solve_days(tmp_path / "site.xlsx")
    assert (result.baseline.label, result.baseline.npc / 365) == ("variant dark", pytest.approx(92))
    assert tmp_path / "dark.toml" in result.instance.files


@pytest.mark.parametrize(
    ("site", "words"),
    [
        (paper(VILLAGE, project={"baseline_variant": "without-pb"}), "no variant 'without-pb'.*mean without-pv"),
        (paper(VILLAGE, project={"baseline_variant": "lost.toml"}), "lost.toml"),
        (paper(VILLAGE, project={"baseline_variant": "one-way-grid"}), "cannot be the baseline.*needs a grid"),
        (with_variant(VILLAGE, {"oil.price": "dear"}), "cannot be the baseline.*oil.price.*dear"),
        (with_variant(VILLAGE, {"project.lifetime_years": 2}), "2 for project.lifetime_years.*has 1.*Remove"),
        (with_variant(VILLAGE, {"project.discount_rate": 0.1}), "0.1 for project.discount_rate.*Remove"),
        (with_variant(VILLAGE, {"finance.income_tax_rate": 0.1}), "0.1 for finance.income_tax_rate.*Remove"),
    ],
)
def test_a_baseline_that_cannot_be_compared_is_refused(site, words):
    with pytest.raises(InputError, match=f"(?s)project.baseline_variant.*{words}"):
        mgopt.load(site)


def test_a_variant_with_no_solution_is_not_replaced_by_the_default():
    result = solve_days(with_variant(VILLAGE, {"engine.max_size_kw": 1}))
    assert (result.npc / 365, result.baseline) == (pytest.approx(66), None)
    assert design.verdict(result).endswith("no solution was found for the baseline (variant other).")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"site.demand_kw": 8}, "This design serves 25.0% more load than the baseline."),
        ({"site.demand_kw": 20}, "This design serves 50.0% less load than the baseline."),
        ({"constraints.max_unmet_fraction": 0.5}, "This design serves 100.0% more load than the baseline."),
        ({"rooms.demand_kw": 1}, "It gives 43,800 kWh of heat a year, and the baseline 8,760."),
    ],
)
def test_the_headline_says_where_the_baseline_serves_another_load(overrides, words):
    assert design.verdict(solve_days(with_variant(paper(VILLAGE, heating()), overrides))).endswith(words)


def test_an_islanded_baseline_has_no_bills_before():
    result = solve_days(paper(diesel(), grid=FLAT, project={"baseline_variant": "islanded"}))
    assert bills.totals(result).loc["Jan"].to_dict() == pytest.approx({"Before": 0, "After": 48 * MONTH})
    assert [table.title for table in bills.bill_tables(result)] == ["Monthly bills before and after", "Charges after"]


@pytest.mark.xdist_group("rules")
@pytest.mark.parametrize(("overrides", "fixed_costs"), [({}, 0), (NAMED, 10)])
def test_a_rule_is_measured_against_the_same_baseline_as_an_optimum(overrides, fixed_costs):
    """At least cost the baseline sheds a tenth of the load, with 9 kW. A generator for the whole peak costs 82."""
    from mgopt.profiles.site import resolve
    from mgopt.simulation.simulate import fixed_sizes, simulate_site

    site = paper(VILLAGE, battery(size_kwh=0), constraints={"max_unmet_fraction": 0.1})
    stated = mgopt.load(site, overrides=overrides | {"pv.size_kw": 10, "engine.size_kw": 10})
    simulated = simulate_site(resolve(stated, 1), "load-following", fixed_sizes(stated))
    for result in (solve_days(site, overrides=overrides), simulated):
        assert result.baseline.npc / 365 == pytest.approx(0.9 * 82 + fixed_costs)
    assert "dispatched at least cost, and not under the load-following rule" in design.verdict(simulated)
