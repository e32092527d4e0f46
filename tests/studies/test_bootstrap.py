"""Bootstraps of sites whose best design in any year can be written down from that year's load."""

import sys
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mgopt
from mgopt.cli import main
from mgopt.profiles.resampling import KINDS, resampled
from mgopt.profiles.site import resolve

#: The engine is as large as the peak, so a year costs 100 for each kW of that and 0.25 for each kWh.
ISLAND = """
[project]
lifetime_years = 1
discount_rate = 0

[load.town]
demand_kw = 10
step_noise_fraction = 0.2

[generator.engine]
capex_per_kw = 100
fuel = "diesel"
fuel_per_kwh = 0.25

[fuel.diesel]
price = 1
co2_kg_per_unit = 4
"""
#: In these tests one day stands for the year.
HOURS = 365
SAMPLES, SEED = 6, 4

#: On so small a model the fast start only costs time.
bootstrap = partial(mgopt.bootstrap, method="direct")
QUICK = ("--workers", "1", "--method", "direct")


@pytest.fixture
def island(tmp_path, monkeypatch, one_day):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "island.toml").write_text(ISLAND)
    return lambda **overrides: mgopt.load("island.toml", overrides=overrides)


@pytest.fixture
def run(island, monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mgopt", "bootstrap", "island.toml", *QUICK, *arguments])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


def loads(instance):
    """The base year's, and a row for each sample."""
    years = [resampled(instance, KINDS, SEED, number, 7) for number in range(1, SAMPLES + 1)]
    return resolve(instance, 1).load_kw, np.array([resolve(year, 1).load_kw for year in years])


def test_sizes_costs_regret_and_unmet_load_follow_from_each_years_load(island):
    instance = island(**{"town.unmet_cost_per_kwh": 3})
    study, (base, load) = bootstrap(instance, SAMPLES, SEED), loads(instance)
    peak, kwh, short_kwh = load.max(axis=1), HOURS * load.sum(axis=1), HOURS * (load - base.max()).clip(0).sum(axis=1)
    npc, meets, table = 100 * peak + 0.25 * kwh, peak <= base.max(), study.table
    assert 0 < meets.sum() < SAMPLES
    expected = {
        "engine.size_kw": peak,
        "npc": npc,
        "lcoe": npc / kwh,
        "base_design.meets_limits": meets * 1.0,
        "base_design.npc": 100 * base.max() + 0.25 * (kwh - short_kwh) + 3 * short_kwh,
        "base_design.regret": np.where(meets, 100 * (base.max() - peak), np.nan),
        "base_design.unmet_fraction": short_kwh / kwh,
        "base_design.constraints.max_unmet_fraction": np.where(meets, np.nan, short_kwh / kwh),
    }
    for column, values in expected.items():
        assert table[column].to_numpy() == pytest.approx(values, nan_ok=True), column
    interval = study.tables["intervals"].loc["engine.size_kw", ["base", "p5", "p50", "p95"]]
    assert list(interval) == pytest.approx([base.max(), *np.percentile(peak, [5, 50, 95])])


@pytest.mark.thorough
def test_with_growth_the_unmet_share_is_that_of_the_worst_year(island):
    instance = island(**{"project.lifetime_years": 2, "town.growth_rate": 0.5})
    base, load = loads(instance)
    number = int(load.max(axis=1).argmax())
    table = bootstrap(instance, number + 1, SEED).table
    # Only the second year is short, and its load and the engine are both half as large again as these.
    expected = (load[number] - base.max()).clip(0).sum() / load[number].sum()
    assert table["base_design.unmet_fraction"][number] == pytest.approx(expected)
    assert expected > 0


def test_a_year_with_no_design_is_a_row_and_the_broken_limit_is_named(island):
    base, load = loads(island())
    co2_kg = HOURS * load.sum(axis=1)
    most_kg = HOURS * base.sum() + 1
    instance = island(**{"constraints.max_co2_kg_per_year": most_kg, "engine.size_kw": 30})
    study, over = bootstrap(instance, SAMPLES, SEED), co2_kg > most_kg
    assert 0 < over.sum() < SAMPLES
    assert list(study.table["status"]) == ["infeasible" if each else "optimal" for each in over]
    assert all("max_co2_kg_per_year" in reason for reason in study.table["reason"][over])
    limit = study.tables["limits"].loc["constraints.max_co2_kg_per_year"]
    assert list(limit[["years", "worst"]]) == pytest.approx([over.sum(), co2_kg.max()])
    assert any(f"no design in {over.sum()} of {SAMPLES} years" in note for note in study.notes)


@pytest.mark.thorough
def test_a_design_that_cannot_serve_critical_load_has_no_cost(island, tmp_path):
    instance = island(**{"town.critical_fraction": 1})
    study, (base, load) = bootstrap(instance, SAMPLES, SEED), loads(instance)
    assert list(study.table["base_design.npc"].isna()) == list(load.max(axis=1) > base.max())
    assert "cannot run even with load shed" in mgopt.write(study, tmp_path)[0].read_text(encoding="utf-8")


def test_the_command_writes_three_files_that_agree(run, tmp_path):
    status, output = run("--samples", "3", "--seed", "4", "--resample", "load,wind")
    assert status == 0
    assert "keeps its stated means" in output
    assert "The site uses no wind" in output
    folder = tmp_path / "island-results"
    table = pd.read_csv(folder / "bootstrap.csv")
    assert list(table["sample"]) == [1, 2, 3]
    header, *rows = (row for row in openpyxl.load_workbook(folder / "bootstrap.xlsx")["Data"].values if row[2])
    for column in ("npc", "engine.size_kw"):
        assert [row[header.index(column)] for row in rows] == pytest.approx(list(table[column]))
    assert f"{table['npc'].max():,.0f}" in (folder / "bootstrap.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("--samples 0", 2, "samples: 0 is not a whole number from 1"),
        ("--seed -1", 2, "seed: -1 is not a whole number from 0"),
        ("--block-days 400", 2, "block days: 400 is not a whole number from 1 to 60"),
        ("--resample rain", 2, "'rain' cannot be resampled"),
        ("--resample sun", 2, "Nothing can be resampled. The site uses no sun."),
        ("--set town.step_noise_fraction=0", 2, "only a fixed shape in town.demand_kw"),
        pytest.param("--set engine.max_size_kw=1", 3, "The base year has no design", marks=pytest.mark.thorough),
    ],
)
def test_a_study_that_cannot_be_run_says_why_and_writes_no_report(run, tmp_path, arguments, status, words):
    found, output = run(*arguments.split())
    assert (found, words in output) == (status, True), output
    assert not list(tmp_path.glob("*/bootstrap.*"))


def resumed(study):
    return [outcome.resumed for outcome in study.outcomes]


def test_an_interrupted_study_resumes_to_the_same_table_and_solves_only_the_rest(island):
    def interrupt(progress):
        if progress.done == 2:
            raise KeyboardInterrupt

    cut = bootstrap(island(), 3, SEED, saved="points", progress=interrupt)
    assert list(cut.table["status"]) == ["optimal", "optimal", "interrupted"]
    stages = []
    study = bootstrap(island(), 3, SEED, saved="points", progress=lambda progress: stages.append(progress.stage))
    assert {stage.partition(":")[0] for stage in stages if ":" in stage} == {"sample 3"}
    pd.testing.assert_frame_equal(study.table, bootstrap(island(), 3, SEED).table, check_exact=True)


def test_saved_points_serve_a_longer_study_but_not_a_changed_one(island, thorough):
    bootstrap(island(), 1, SEED, saved="points")
    assert resumed(bootstrap(island(), 2, SEED, saved="points")) == [True, False]
    for instance, changed in [
        (island(**{"diesel.price": 1.0000001}), {}),
        (island(), {"seed": SEED + 1}),
        *[(island(), {"gap": 0.1}), (island(), {"block_days": 3})] * thorough,
    ]:
        assert resumed(bootstrap(instance, 1, saved="points", **{"seed": SEED} | changed)) == [False]


def test_one_changed_value_in_a_data_file_is_a_changed_input(island, tmp_path):
    for last, expected in ((5, False), (5, True), (6, False)):
        (tmp_path / "meter.csv").write_text("kw\n" + "5\n" * 23 + f"{last}\n")
        assert resumed(bootstrap(island(**{"town.demand_kw": "meter.csv"}), 1, saved="points")) == [expected]


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda saved: saved[:100], id="cut short"),
        pytest.param(lambda saved: saved.replace(b'"npc": ', b'"npc": 1'), id="one digit"),
        pytest.param(lambda saved: bytes(len(saved)), id="zeroed", marks=pytest.mark.thorough),
        pytest.param(lambda saved: b"[]", id="other JSON", marks=pytest.mark.thorough),
    ],
)
def test_a_damaged_point_is_solved_again(island, tmp_path, damage):
    whole = bootstrap(island(), 1, saved="points")
    for path in (tmp_path / "points").iterdir():
        path.write_bytes(damage(path.read_bytes()))
    again = bootstrap(island(), 1, saved="points")
    assert resumed(again) == [False]
    pd.testing.assert_frame_equal(again.table, whole.table, check_exact=True)
    assert resumed(bootstrap(island(), 1, saved="points")) == [True]
