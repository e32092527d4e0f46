"""A saved instance loads as the same site."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from input_samples import site, workbook
from random_sites import METERED, ON_OFF, RICH, random_tables

from mgopt.errors import InputError
from mgopt.inputs.load import load
from mgopt.inputs.save import save
from mgopt.inputs.template import write_workbook

RELEASED = Path(__file__).parents[1] / "released" / "format-1"
both_formats = pytest.mark.parametrize("name", ["copy.toml", "copy.xlsx"])


def saved(instance, path):
    save(instance, path)
    return load(path)


def demand_kw(instance):
    return instance.series[instance.components[0].demand_kw]


def assert_same(one, other):
    for ours, theirs in zip(one.tables(), other.tables(), strict=True):
        for attribute, parameter in ours.parameters().items():
            a, b = getattr(ours, attribute), getattr(theirs, attribute)
            if parameter.kind == "varying" and isinstance(a, str):
                np.testing.assert_allclose(one.series[a], other.series[b], rtol=1e-15)
            else:
                assert a == (pytest.approx(b, rel=1e-15) if isinstance(b, float) else b)
    assert (one.curves.keys(), one.variants.keys()) == (other.curves.keys(), other.variants.keys())


@both_formats
@pytest.mark.parametrize("seed", [1, RICH + 1, ON_OFF + 2, METERED + 20])
def test_random_sites(tmp_path, name, seed):
    instance = load(random_tables(seed, featured=RICH < seed < METERED))
    assert_same(instance, saved(instance, tmp_path / name))


@pytest.mark.parametrize(("source", "name"), [("site.xlsx", "copy.toml"), ("site.toml", "copy.xlsx")])
def test_the_released_format(tmp_path, source, name):
    instance = load(RELEASED / source)
    assert_same(instance, saved(instance, tmp_path / name))


@both_formats
def test_overrides_and_variants_are_applied(tmp_path, name):
    variants = {"dear": {"grid.import_price": 0.5}, "free": {"roof.max_size_kw": None}}
    tables = site(variants=variants, tariff=[{"period": "late", "start_hour": dt.timedelta(hours=22.0)}])
    copy = saved(load(tables, variants="dear", overrides={"roof.max_size_kw": np.int64(7)}), tmp_path / name)
    assert (copy.grid.import_price, copy.components[1].max_size, copy.tariff[0].start_hour) == (0.5, 7, 22)
    assert load(copy, variants="free").components[1].max_size is None


@both_formats
def test_data_files_are_found_from_another_folder(tmp_path, name):
    (tmp_path / "meter (1).csv").write_text("day,night\n" + "5000,7000\n" * 24)
    variants = [["parameter", "night"], ["town.demand_kw", "meter (1).csv#night [W]"]]
    loads = [["parameter", "town"], ["demand_kw", "meter (1).csv#day [W]"]]
    copy = saved(load(workbook(tmp_path / "a.xlsx", Load=loads, Variants=variants)), tmp_path / "new" / "er" / name)
    assert copy.source.tables["load"]["town"]["demand_kw"] == "../../meter (1).csv#day [W]"
    assert (demand_kw(copy)[0], demand_kw(load(copy, variants="night"))[0], copy.project.name) == (5, 7, "a")


def test_a_row_of_units_is_kept(tmp_path):
    loads, series = [["parameter", "town"], ["demand_kw", "use"]], [["use"], ["MW"], *[[2]] * 24]
    copy = saved(load(workbook(tmp_path / "a.xlsx", Load=loads, Series=series)), tmp_path / "copy.toml")
    assert demand_kw(copy).tolist() == [2000] * 24


@pytest.mark.parametrize("in_table", [False, True])
def test_a_time_index_is_kept(tmp_path, in_table):
    times = pd.date_range("2025-07-01", periods=8760, freq="h")
    use = pd.Series(times.month.to_numpy(float), times)
    tables = site(load={"town": {"demand_kw": "use" if in_table else use}})
    tables["series"] |= {"use": use} if in_table else {}
    assert demand_kw(saved(load(tables), tmp_path / "copy.toml"))[24 * 14] == 1


def test_the_baseline_keeps_its_variant_file_and_its_sizes(tmp_path):
    (tmp_path / "before.toml").write_text('[overrides]\n"grid.import_price" = 0.9')
    write_workbook(site(), tmp_path / "a.xlsx")
    instance = load(tmp_path / "a.xlsx", overrides={"project.baseline_variant": "before.toml", "roof.size_kw": 5})
    copy = saved(instance, tmp_path / "new" / "copy.toml")
    assert (copy.components[1].size, copy.baseline.components[1].size) == (5, None)
    assert copy.baseline.grid.import_price == 0.9


@pytest.mark.parametrize(("name", "says"), [("a.toml", "exists"), ("a.csv", "end in"), ("a.toml/b.toml", "written")])
def test_no_file_is_replaced(tmp_path, name, says):
    (tmp_path / "a.toml").write_text("mine")
    with pytest.raises(InputError, match=says):
        save(load(site()), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_site_that_would_load_differently_is_not_saved(tmp_path):
    instance = load(site())
    with pytest.raises(InputError, match=r"grid\.import_price would load with another value"):
        save(replace(instance, grid=replace(instance.grid, import_price=9.0)), tmp_path / "a.toml")
    assert not list(tmp_path.iterdir())


def test_the_released_write_workbook_still_writes_and_replaces(tmp_path):
    (tmp_path / "a.xlsx").write_text("old")
    write_workbook(load(site()).source.tables, tmp_path / "a.xlsx")
    assert load(tmp_path / "a.xlsx").grid.import_price == 0.2
