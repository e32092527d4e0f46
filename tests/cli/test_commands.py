"""Each command and option, on a run that succeeds."""

import json
from pathlib import Path

import highspy
import pytest
from sites import shorten_the_year

import mgopt
from mgopt.inputs.workbook.template import write_workbook
from mgopt.profiles.site import resolve

RESULTS = {"report.html", "results.xlsx", "results.json", "dispatch.csv"}


def cost(pv_kw, price):
    return 100 * pv_kw + 12 * 10 + price * (50 * 8760 - 1752 * pv_kw)


def answer(folder):
    return json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir() if path.is_file()}


def test_help_names_every_command(run):
    done = run("--help")
    assert done.returncode == 0
    assert {"new", "check", "solve", "export"} <= set(done.stdout.split())


def test_version(run):
    done = run("--version")
    assert (done.returncode, done.stdout) == (0, f"mgopt {mgopt.__version__}\n")


def test_a_new_workbook_passes_check_which_writes_nothing(run, folder):
    assert run("new", "my site.xlsx").returncode == 0
    before = set(folder.iterdir())
    done = run("check", "my site.xlsx", "--variant", "island")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Example harbour" in done.stdout
    assert set(folder.iterdir()) == before


def test_check_shows_the_yearly_load_after_overrides(run):
    assert "438,000" in run("check", "site.toml").stdout
    assert "876,000" in run("check", "site.toml", "--set", "town.demand_kw=100").stdout


def test_a_workbook_solves_into_a_folder_beside_it_and_is_untouched(run, folder, monkeypatch):
    write_workbook(mgopt.load("site.toml").source.tables, folder / "book.xlsx")
    before = contents(folder)
    (folder / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    done = run("solve", "../book.xlsx")
    assert done.returncode == 0
    assert "book-results" in done.stdout
    assert {path.name for path in (folder / "book-results").iterdir()} == RESULTS
    assert answer(folder / "book-results")["npc"] == pytest.approx(cost(20, 0.2))
    assert contents(folder) == before


@pytest.mark.slow
def test_set_wins_over_a_variant_with_the_direct_method(run):
    changes = "--set", "roof.max_size_kw=40", "--variant", "dear"
    limits = "--method", "direct", "--gap", "2%", "--time-limit", "100", "--workers", "1"
    assert run("solve", "site.toml", *changes, *limits, "--out", "runs/dear").returncode == 0
    found = answer("runs/dear")
    assert (found["status"], found["sizes"]) == ("optimal", {"roof": pytest.approx(40)})
    assert found["npc"] == pytest.approx(cost(40, 0.4))


@pytest.mark.slow
def test_a_tilde_in_out_is_the_home_folder(run, folder, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder / "home"))
    assert run("solve", "site.toml", "--out=~/run").returncode == 0
    assert answer(folder / "home" / "run")["status"] == "optimal"


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_exported_model_has_the_same_cost(run, name):
    assert run("export", "site.toml", name, "--variant", "dear", "--set", "grid.import_price=0.3").returncode == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(name) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(cost(30, 0.3))


@pytest.mark.slow
def test_names_survive_an_ascii_locale(start, folder):
    site = folder / "site.toml"
    site.write_text(site.read_text().replace("[project]", '[project]\nname = "Île 島"\ncurrency = "₹"'), "utf-8")
    process = start("solve", "site.toml", LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0", PYTHONIOENCODING="")
    out, err = process.communicate()
    assert process.returncode == 0, err
    assert out.isascii() and b"roof" in out
    assert answer("site-results")["name"] == "Île 島"
    assert "Île 島" in (folder / "site-results" / "report.html").read_text(encoding="utf-8")


def test_solver_and_verbose_are_passed_on(run, folder, monkeypatch):
    monkeypatch.setattr("mgopt.api.resolve", lambda instance: resolve(instance, 1))
    done = run("solve", "site.toml", "--solver", "highs", "--verbose", "--explain", "none")
    assert done.returncode == 0
    assert "Solving with highs" in done.stderr
    assert "Model status" in done.stderr
    assert "Solved through Pyomo: highs" in (folder / "site-results" / "report.html").read_text(encoding="utf-8")
    assert run("solve", "site.toml", "--solver", "nonesuch").returncode == 2


def test_the_design_is_printed_before_it_is_explained(run, monkeypatch):
    def interrupt(*_):
        print("explaining")
        raise KeyboardInterrupt

    shorten_the_year(monkeypatch)
    monkeypatch.setattr("mgopt.api.reporting.explained", interrupt)
    done = run("solve", "site.toml")
    assert (done.returncode, answer("site-results")["interrupted"]) == (130, True)
    assert done.stdout.index("roof") < done.stdout.index("explaining") < done.stdout.index("Net present cost")
