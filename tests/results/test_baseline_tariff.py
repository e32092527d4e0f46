"""A baseline that has no project, and is on another tariff than the design."""

import json

import pytest
from model.paper import DAY_IS_PEAK, FLAT, paper, pv
from sites import solve_days

import mgopt
from mgopt.errors import InputError
from mgopt.report.content.bills import bill_tables

OLD = {"energyratestructure": [[{"rate": 0.25}]], "fixedmonthlycharge": 365 / 12}


def site(grid, **sheets):
    """The design builds 10 kW, and buys 120 kWh by night."""
    return paper(pv(1), grid=FLAT | grid, tariff=[DAY_IS_PEAK[0] | {"import_price": 0.4}], **sheets)


def daily(result):
    return result.npc / 365, result.baseline.npc / 365


def test_a_file_replaces_every_charge_of_the_baseline_alone(tmp_path):
    (file := tmp_path / "old.json").write_text(json.dumps(OLD))
    grid = {"baseline_tariff_file": str(file), "import_fee_per_kwh": 0.01}
    result = solve_days(site(grid, constraints={"min_peak_reduction_fraction": 0.5}))
    assert daily(result) == pytest.approx((10 + 120 * 0.21, 60 + 1))
    assert result.baseline.sizes["pv"] == 0
    assert "its own tariff" in bill_tables(result)[0].note


def test_a_variant_changes_the_cells_that_it_names_and_is_saved(tmp_path):
    variant = {"grid.import_price": [0.1] * 12 + [0.3] * 12, "tariff.peak.start_hour": 12}
    cells = {"baseline_tariff_variant": "old", "import_price": [0.2] * 24}
    instance = mgopt.load(site(cells, variants={"old": variant}))
    mgopt.save(instance, tmp_path / "copy.toml")
    for each in (instance, tmp_path / "copy.toml"):
        assert daily(solve_days(each)) == pytest.approx((10 + 24, 120 * 0.1 + 60 * 0.4 + 60 * 0.3))


@pytest.mark.parametrize(
    ("grid", "sheets", "words"),
    [
        ({"baseline_tariff_file": "missing.json"}, {}, r"grid\.baseline_tariff_file.*missing\.json"),
        ({"baseline_tariff_variant": "old"}, {}, r"changes pv\.size_kw.*project\.baseline_variant"),
        ({"baseline_tariff_variant": "old"}, {"project": {"baseline_variant": "old"}}, "the baseline is the variant"),
        ({"baseline_tariff_variant": "old", "baseline_tariff_file": "old.json"}, {}, "already on the tariff"),
    ],
)
def test_what_is_no_tariff_is_refused(grid, sheets, words):
    with pytest.raises(InputError, match=words):
        mgopt.load(site(grid, variants={"old": {"pv.size_kw": 3}}, **sheets))
