"""Checks across cells. Each fault gives exactly one problem."""

import numpy as np
import pytest
from input_samples import SUN, only_problem, site

from mgopt.inputs.load import load
from mgopt.instance.components import Generator
from mgopt.instance.grid import TariffRow
from mgopt.instance.periods import SATURDAY, WEEKDAY, When, covers

CURVES = {
    "cost": [[20, 150], [0, 0], [10, 100]],
    "falling": [[10, 100], [20, 90]],
    "power": [[3, 0], [12, 5]],
    "dead": [[3, 0], [12, 0]],
}
RAMP = {"cut_in_m_per_s": 3, "rated_m_per_s": 12, "cut_out_m_per_s": 25}
BIOGAS = {"tank": {"feedstock_kg_per_hour": 1, "gas_yield_fraction": 0.2, "capex_per_kg": 5}}
COFIRED = {"diesel.biogas": "tank", "diesel.biogas_substitution_ratio": 4, "diesel.biogas_derate_fraction": 0.8}


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"town.demand_kw": 0}, "zero all year"),
        ({"roof.capex_per_kw": None}, "no price"),
        ({"roof.capex_curve": "cost"}, "Both"),
        ({"roof.capex_curve": "falling", "roof.capex_per_kw": None}, "falls from 100 to 90"),
        ({"roof.min_size_kw": 9, "roof.max_size_kw": 5, "roof.size_kw": 7}, "above max_size_kw"),
        ({"roof.existing_kw": 9, "roof.size_kw": 5}, "include existing"),
        ({"roof.unit_size_kw": 4, "roof.size_kw": 8, "roof.existing_kw": 1}, "5 and 9"),
        ({"roof.unit_size_kw": 4, "roof.min_size_kw": 5, "roof.max_size_kw": 7}, "4 and 8"),
        ({"roof.existing_remaining_years": 3}, "no existing plant"),
        ({"roof.tilt_deg": 30}, "ignored"),
        ({"roof.availability": None}, "project.ghi_w_per_m2, project.latitude"),
        ({"roof.availability": None, "project.weather": "absent.epw"}, "no file"),
        ({"project.ghi_w_per_m2": 200}, "one number"),
        ({"project.ghi_w_per_m2": [200] * 12}, "Monthly means need project.latitude"),
        ({"project.dni_w_per_m2": SUN}, "without dhi"),
        ({"diesel.biogas": "tank"}, "required with biogas"),
        ({"diesel.min_fossil_fraction": 0.2}, "No biogas plant"),
        ({"store.min_soc_fraction": SUN, "store.max_soc_fraction": 0.4}, "0.5 is above"),
        ({"constraints.min_peak_reduction_fraction": 0.5}, "no peak period"),
        ({"grid.peak_credit_per_kwh": 0.5}, "no peak period"),
    ],
)
def test_cells_that_contradict(changes, says):
    assert says in only_problem(site(curves=CURVES, biogas=BIOGAS), overrides=changes)


@pytest.mark.parametrize(
    ("turbine", "says"),
    [
        ({}, "not described"),
        (RAMP | {"power_curve": "power"}, "given too"),
        (RAMP | {"rated_m_per_s": 2}, "out of order"),
        ({"power_curve": "dead"}, "no output"),
        (RAMP | {"shear_exponent": 0.1}, "needs hub_height_m"),
        (RAMP | {"hub_height_m": 2, "roughness_length_m": 3}, "not below both"),
        (RAMP | {"air_density_correction": "yes"}, "air_temperature_c"),
    ],
)
def test_turbines(turbine, says):
    tables = site(curves=CURVES, wind={"mill": turbine | {"capex_per_kw": 1}})
    assert says in only_problem(tables, overrides={"project.wind_speed_m_per_s": 6})


@pytest.mark.parametrize(
    ("sheets", "says"),
    [
        ({"load": {}}, "no load"),
        ({"load": {"Roof": {"demand_kw": 1}}}, "already used"),
        ({"load": {"grid": {"demand_kw": 1}}}, "cannot name"),
        ({"load": {"demand_kw": 1}}, "[load.NAME]"),
        ({"grd": {}}, "Did you mean grid?"),
        ({"tariff": [{"period": "a", "start_hour": 22, "end_hour": 6}, {"period": "b", "start_hour": 5}]}, "05:00"),
        ({"tariff": [{"period": "a", "start_hour": 6, "end_hour": 6}]}, "0 and 24"),
        ({"tariff": [{"period": "a", "start_hour": 6.5}]}, "inside a 60-minute step"),
        ({"tariff": [{"period": "a", "months": 1, "peak": "yes"}, {"period": "a", "months": 2}]}, "disagrees"),
        ({"tariff": [{"period": "a", "import_price": 1}], "grid": {}}, "no grid"),
        ({"tariff": [{"period": "a", "import_price": 1, "days": "weekday"}], "grid": {"enabled": 1}}, "on weekends"),
    ],
)
def test_sheets(sheets, says):
    assert says in only_problem(site(**sheets))


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"constraints.max_unmet_fraction": 0.1}, "allowed but free"),
        ({"town.unmet_cost_per_kwh": 1}, "priced but not allowed"),
        ({"grid.max_export_kw": 1}, "no export price"),
        ({"constraints.max_area_m2": 1}, "limits nothing"),
        ({"constraints.min_reo_fraction": 8}, "8 means 800%"),
    ],
)
def test_warnings(changes, says):
    (warning,) = load(site(), overrides=changes).warnings
    assert says in warning


def test_a_cost_curve_is_sorted_and_loses_its_origin():
    instance = load(site(curves=CURVES), overrides={"roof.capex_curve": "COST", "roof.capex_per_kw": None})
    assert instance.curves == {"cost": ((10, 100), (20, 150))}


def test_disabled_plant_needs_only_right_names_and_types():
    assert load(site(wind={"mill": {"enabled": "no", "max_size_kw": -1}})).components == load(site()).components
    assert "not a number" in only_problem(site(wind={"mill": {"enabled": "no", "max_size_kw": "big"}}))


def test_a_generator_without_its_biogas_plant_keeps_its_full_rating():
    instance = load(site(biogas=BIOGAS), overrides=COFIRED | {"tank.enabled": False})
    assert instance.all(Generator) == load(site()).all(Generator)
    assert "fuel alone" in instance.warnings[0]


def test_a_wrapping_row_is_judged_by_each_steps_own_day():
    row = TariffRow(period="night", days="weekday", start_hour=22, end_hour=6, months=(1,))
    month, day_type = np.array([1, 1, 1, 1, 2]), np.array([WEEKDAY, WEEKDAY, WEEKDAY, SATURDAY, WEEKDAY])
    when = When(month, np.ones(5), day_type, np.array([22, 5.75, 6, 1, 1]))
    assert covers(row, when).tolist() == [True, True, False, False, False]
