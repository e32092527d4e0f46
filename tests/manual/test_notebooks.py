"""The notebooks, with one day for the year. `make notebooks` runs them as they are."""

import json
import re

import pytest
from manual.pages import NOTEBOOKS, ROOT, name, read

import mgopt


def code_cells(path):
    return [cell for cell in json.loads(read(path))["cells"] if cell["cell_type"] == "code"]


@pytest.fixture
def run(one_day, monkeypatch):
    """Runs a notebook, and returns the names that it defined."""
    monkeypatch.chdir(ROOT / "notebooks")

    def run(stem):
        names = {}
        for cell in code_cells(ROOT / "notebooks" / f"{stem}.ipynb"):
            exec("".join(cell["source"]), names)
        return names

    return run


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_a_notebook_stores_no_output_and_uses_only_the_public_api(path):
    cells = code_cells(path)
    assert not any(cell["outputs"] or cell["execution_count"] for cell in cells)
    assert set(re.findall(r"\bmgopt\.(\w+)", "\n".join("".join(cell["source"]) for cell in cells))) <= {*mgopt.__all__}


@pytest.mark.slow
def test_solving_a_workbook(run):
    names = run("solve-a-workbook")
    result = names["result"]
    assert (result.status, result.instance.files[0].name) == ("optimal", "sand-point.xlsx")
    assert result.indicators["renewable_fraction"] == pytest.approx(0.7)
    assert names["free"].npc < result.npc


@pytest.mark.slow
def test_exploring_variants(run):
    names = run("explore-variants")
    npc = names["cases"]["npc"]
    assert npc["no_target"] < npc["base"]
    assert names["cases"].loc["no_target+without-pv", "pv.size_kw"] == 0
    assert names["capped"].indicators["co2_kg_per_year"] == pytest.approx(names["cap_kg"])
    assert names["capped"].npc > npc["no_target"]


@pytest.mark.slow
def test_reading_dual_prices(run):
    names = run("read-dual-prices")
    assert names["predicted"] > 0
    assert names["found"] == pytest.approx(names["predicted"], rel=0.1)


@pytest.mark.slow
def test_sweeping_and_resampling(run):
    names = run("sweeps-and-bootstrap")
    sweep, years = names["sweep"].table, names["bootstrap"].table
    assert {*sweep["status"], *years["status"]} == {"optimal"}
    assert (sweep["npc"].diff().dropna() > 0).all()
    assert (years["base_design.regret"] >= -1e-6 * years["npc"]).all()


@pytest.mark.slow
def test_adding_a_constraint(run):
    names = run("add-a-constraint")
    sizes = names["ruled"].sizes
    assert sizes["battery"] == pytest.approx(names["KWH_PER_KW"] * (sizes["wind"] + sizes["pv"]))
    assert names["ruled"].npc > names["free"].npc
    assert names["price"] > 0
