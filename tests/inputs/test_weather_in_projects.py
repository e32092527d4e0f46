"""What a project takes from weather files, and what it is told about them."""

import numpy as np
import pytest
import weather_samples as samples
from input_samples import SUN, only_problem, site
from weather_samples import ghi, hours, sample, save, wind

from mgopt.inputs.load import load
from mgopt.model.technologies import technologies
from mgopt.profiles.site import resolve
from mgopt.results.input_summary import understood

POSITION = {"project.latitude": 20, "project.longitude": 75, "project.timezone": 5}
TURBINE = {"wind": {"mill": {"capex_per_kw": 900}}}


def output(instance, name="roof"):
    return next(part for part in technologies(resolve(instance)) if part.spec.name == name).availability


@pytest.fixture(scope="module")
def tilted(tmp_path_factory):
    """Irradiance on a plane that faces east, and the output of an array in it."""
    path = save(tmp_path_factory.mktemp("weather"), samples.pvgis_hourly(slope=30), "tilted.csv")
    return {"project.weather": str(path), "project.timezone": 5, "roof.availability": None}


@pytest.mark.parametrize("angles", [{}, {"roof.tilt_deg": 31, "roof.azimuth_deg": 88}])
def test_irradiance_in_the_plane_serves_an_array_in_that_plane(tilted, angles):
    instance = load(site(), overrides=tilted | angles | {"roof.derate_fraction": 0.9})
    np.testing.assert_allclose(output(instance), 0.9 * ghi(hours()) / 1000)
    assert (instance.project.ghi_w_per_m2, instance.warnings) == (None, ())
    assert any("tilt 30° and azimuth 90°" in sentence for _, sentence in instance.readings)
    assert "roof.tilt_deg" not in understood(resolve(instance)).index


@pytest.mark.parametrize(
    ("cells", "says"),
    [
        ({"roof.azimuth_deg": 180}, "only for a tilt of 30° and an azimuth of 90°"),
        ({"roof.tilt_deg": 0}, "does not suit tilt_deg 0"),
        ({"roof.albedo_fraction": 0.5}, "would be ignored"),
        ({"project.weather": None, "project.ghi_w_per_m2": "FILE#G(i)"} | POSITION, "does not give ghi_w_per_m2"),
        ({"roof.availability": "FILE#G(i)"}, "gives pv_output in P, not in G(i)"),
        ({"project.weather": None, "project.weather_year": 2019, "roof.availability": "sun"}, "would be ignored"),
    ],
)
def test_what_a_file_cannot_give_is_refused(tilted, cells, says):
    file = tilted["project.weather"]
    cells = {key: value.replace("FILE", file) if isinstance(value, str) else value for key, value in cells.items()}
    assert says in only_problem(site(), overrides=tilted | cells)


@pytest.mark.parametrize("column", ["", "#P"])
def test_availability_may_name_a_file_with_output(tilted, column):
    instance = load(site(), overrides={"roof.availability": tilted["project.weather"] + column})
    np.testing.assert_allclose(output(instance), 0.8 * ghi(hours()) / 1000)


def test_ninja_output_is_per_kw_and_in_local_time(tmp_path):
    sun, gusts = save(tmp_path, samples.ninja_pv(), "pv.csv"), save(tmp_path, samples.ninja_wind(), "wind.csv")
    cells = {"project.weather": str(sun), "roof.availability": None, "mill.availability": str(gusts)}
    instance = load(site(**TURBINE), overrides=cells)
    sun.unlink()
    gusts.unlink()
    np.testing.assert_allclose(output(load(instance)), ghi(hours()) / 1250)
    np.testing.assert_allclose(output(instance, "mill"), wind(hours()) / 20)
    assert set(instance.files) == {sun, gusts}


def test_the_height_of_the_wind_comes_with_it(tmp_path):
    cells = {"project.weather": str(save(tmp_path, sample("nsrdb_in_utc")))}
    instance = load(site(), overrides=cells)
    assert instance.project.wind_height_m == 2
    assert load(instance, overrides={"project.wind_speed_m_per_s": 5}).project.wind_height_m == 10
    other = str(save(tmp_path, sample("power"), "power.csv"))
    assert load(instance, overrides={"project.wind_speed_m_per_s": other}).project.wind_height_m == 50
    assert "wind is at 2 m" in load(instance, overrides={"project.wind_height_m": 10}).warnings[0]
    assert "latitude of 20 differs" in load(instance, overrides={"project.latitude": -20}).warnings[0]


def test_a_fault_in_a_column_that_is_replaced_does_not_count(tmp_path):
    lines = sample("sam")
    lines[3] = lines[3].replace(",25,", ",250,")
    cells = {"project.weather": str(save(tmp_path, lines))}
    assert "tdry is 250" in only_problem(site(), overrides=cells)
    assert load(site(), overrides=cells | {"project.air_temperature_c": 25}).project.ghi_w_per_m2 is not None


@pytest.mark.parametrize(
    ("address", "late", "says"),
    [
        ("project.ghi_w_per_m2", 0, None),
        ("project.ghi_w_per_m2", -5, "shines at night"),
        ("project.ghi_w_per_m2", 1, "1.0 hours behind the sun"),
        ("roof.availability", 1, None),
        ("roof.availability", -5, "5.0 hours ahead of the sun"),
    ],
)
def test_sun_at_the_wrong_time_is_warned_of(address, late, says):
    warnings = load(site(), overrides=POSITION | {address: np.roll(SUN, late)}).warnings
    assert [says in warning and address in warning for warning in warnings] == [True] * bool(says)
