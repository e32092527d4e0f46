"""Technologies that are defined here, outside the package, get everything that the built-in ones do.

The sites are those of `paper.py`: a load of 10 kW, with every cost by the day.
Power costs 0.1 until noon, and 0.3 after.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import pytest
from model.paper import FLAT, TWO_RATES, demand, paper
from sites import solve_days

import mgopt
from mgopt.accounting.accounts import keep_ledger
from mgopt.accounting.audit import audit
from mgopt.instance.buses import AC, BUSES, Carrier, declare_bus
from mgopt.instance.components import COMPONENT_SHEETS, Component, Sized
from mgopt.instance.parameters import REQUIRED, declare
from mgopt.lp.algebra import Linear
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technology import TECHNOLOGIES, Technology
from mgopt.profiles.site import resolve


def define_pumped_hydro():
    @dataclass(frozen=True, kw_only=True)
    class PumpedHydro(Sized):
        sheet: ClassVar[str] = "PumpedHydro"
        size_unit: ClassVar[str] = "kWh"

        pump_efficiency: float = declare("number", "The share of power that is stored.", "fraction", REQUIRED)
        dead_fraction: float = declare("number", "The share that cannot be drawn.", "fraction", 0.0, tightens=+1)

    class PumpedHydroTechnology(StorageTechnology[PumpedHydro], spec=PumpedHydro):
        @property
        def store(self):
            plant = self.spec
            return Store(plant, bus=AC, charge_efficiency=plant.pump_efficiency, floor_fraction=plant.dead_fraction)


def define_ammonia():
    """A made-up carrier: a kg takes 50 kWh to make, and gives 20 kWh back."""
    ammonia = declare_bus(Carrier("ammonia", "kg", "kg/hour"))

    @dataclass(frozen=True, kw_only=True)
    class Synthesiser(Sized):
        sheet: ClassVar[str] = "Synthesiser"

    @dataclass(frozen=True, kw_only=True)
    class Cracker(Sized):
        sheet: ClassVar[str] = "Cracker"

    @dataclass(frozen=True, kw_only=True)
    class Vessel(Sized):
        sheet: ClassVar[str] = "Vessel"
        size_unit: ClassVar[str] = "kg"

    @dataclass(frozen=True, kw_only=True)
    class Farm(Component):
        sheet: ClassVar[str] = "Farm"

        kg_per_hour: float = declare("number", "The ammonia wanted.", "kg/hour", REQUIRED, low=0)

    class SynthesiserTechnology(ConversionTechnology[Synthesiser], spec=Synthesiser):
        links = (Link(AC, ammonia, efficiency=1 / 50, capacity_per_size=1 / 50, output="output_kg_per_hour"),)

    class CrackerTechnology(ConversionTechnology[Cracker], spec=Cracker):
        links = (Link(ammonia, AC, efficiency=20),)

    class VesselTechnology(StorageTechnology[Vessel], spec=Vessel):
        @property
        def store(self):
            return Store(self.spec, bus=ammonia)

    class FarmTechnology(Technology[Farm], spec=Farm):
        def operate(self, year, block):
            year.give(self.spec, ammonia, Linear(-self.site.values(self.spec.kg_per_hour)))

        def account(self, ledger):
            ledger.give(ammonia, -self.spec.kg_per_hour)


@pytest.fixture(scope="module", autouse=True)
def defined():
    """Defining a class registers it, so the registries are put back afterwards."""
    with patch.dict(COMPONENT_SHEETS), patch.dict(TECHNOLOGIES), patch.dict(BUSES):
        define_pumped_hydro()
        define_ammonia()
        yield


def lake(**cells):
    """A kWh moved to the afternoon takes 1.25 kWh at 0.1, and 1.25 kWh of size at 0.1. That is 0.25, and saves 0.3."""
    cells = {"capex_per_kwh": 36.5, "pump_efficiency": 0.8, "dead_fraction": 0.2} | cells
    return paper(demand(critical_fraction=1), grid=TWO_RATES, pumpedhydro={"lake": cells})


#: Making all 2.4 kg in the morning takes 10 kW at 0.6 and a vessel of 1.2 kg at 0.5, and saves 12 on power.
FARM = paper(
    grid=TWO_RATES,
    synthesiser={"maker": {"capex_per_kw": 365 * 0.6}},
    vessel={"vessel": {"capex_per_kg": 365 * 0.5}},
    farm={"farm": {"kg_per_hour": 0.1}},
)


@pytest.fixture(scope="module")
def stored():
    return solve_days(lake())


@pytest.fixture(scope="module")
def converted():
    return solve_days(FARM)


def halves(morning, afternoon):
    return pytest.approx([morning] * 12 + [afternoon] * 12, abs=1e-6)


def audit_changed(result, changes):
    """Audits the result with these amounts added to its dispatch at 09:00."""
    dispatch = {name: column.to_numpy().copy() for name, column in result.dispatch.items()}
    for column, amount in changes.items():
        dispatch[column][9] += amount
    audit(keep_ledger(resolve(result.instance, 1), result.sizes, dispatch), result.npc)


def test_a_new_store_is_sized_and_dispatched(stored):
    assert stored.status == "optimal"
    assert stored.sizes == pytest.approx({"lake": 150})
    assert stored.npc / 365 == pytest.approx((120 + 150) * 0.1 + 150 * 0.1)
    # Of the mornings that cost the same, the tie-break takes the one that keeps the store fullest.
    assert stored.dispatch["lake.charge_kw"].tolist() == pytest.approx([150] + [0] * 23, abs=1e-6)
    assert stored.dispatch["lake.discharge_kw"].tolist() == halves(0, 10)
    assert stored.dispatch["lake.level_kwh"].tolist() == pytest.approx([150] * 12 + [*range(140, 20, -10)])
    assert stored.energy_kwh["storage_loss"] / 365 == pytest.approx(30)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"lake.level_kwh": -1}, "the storage balance of lake"),
        ({"lake.level_kwh": 1}, "the level of lake"),
        ({"lake.discharge_kw": 1}, "the balance of power"),
        ({"lake.charge_kw": 1, "lake.discharge_kw": 0.8}, "charging and discharging lake"),
    ],
)
def test_a_new_store_is_audited(stored, changes, fault):
    audit_changed(stored, {})
    with pytest.raises(mgopt.AuditError, match=fault):
        audit_changed(stored, changes)


def test_a_new_store_has_hourly_prices_and_earnings(stored):
    assert stored.dispatch["marginal_price"].tolist() == halves(0.1, 0.25)
    assert stored.dispatch["lake.value_per_kwh"].tolist() == halves(0.1 / 0.8, 0.25)
    assert stored.earnings.loc["lake", "earnings"] / 365 == pytest.approx(120 * 0.25 - 150 * 0.1)


def test_a_new_store_has_shadow_prices():
    """Held to 100 kWh, each kWh that can be drawn saves 0.3 - 0.125."""
    rates = solve_days(lake(max_size_kwh=100)).sensitivities["npc_per_unit"] / 365
    assert rates["lake.max_size_kwh"] == pytest.approx(0.1 - 0.8 * 0.175)
    assert rates["lake.dead_fraction"] == pytest.approx(100 * 0.175)


def test_a_new_store_carries_the_load_through_an_outage(stored):
    assert stored.outage_survival.tolist() == [0] + [12] * 12 + [*range(11, 0, -1)]


def test_a_new_store_is_in_all_four_files(stored, tmp_path):
    mgopt.write(stored, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("lake discharge", "lake level", "Value stored in lake", "Outages survived"))
    assert json.loads((tmp_path / "results.json").read_bytes())["sizes"] == pytest.approx({"lake": 150})
    assert pd.read_csv(tmp_path / "dispatch.csv")["lake.value_per_kwh"].tolist() == halves(0.125, 0.25)
    rows = [row for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx") for row in sheet.values]
    assert any("lake" in row and pytest.approx(150) in row for row in rows)


def test_no_controller_runs_a_store_that_it_has_no_rule_for():
    with pytest.raises(mgopt.InputError, match="No rule operates what is on the PumpedHydro sheet"):
        mgopt.simulate(mgopt.load(lake(size_kwh=100)))


def test_a_new_bus_is_balanced_and_priced(converted):
    assert converted.sizes == pytest.approx({"maker": 10, "vessel": 1.2})
    assert converted.npc / 365 == pytest.approx(48 + 120 * 0.1 + 10 * 0.6 + 1.2 * 0.5)
    assert converted.dispatch["maker.from_ac_kw"].tolist() == halves(10, 0)
    morning = 50 * (0.1 + 0.6 / 12)
    assert converted.dispatch["marginal_price_ammonia"].tolist() == halves(morning, morning + 0.5)
    assert (converted.earnings["earnings"][["maker", "vessel"]] / 365).tolist() == pytest.approx([10 * 0.6, 1.2 * 0.5])


def test_a_new_bus_is_audited(converted):
    with pytest.raises(mgopt.AuditError, match=r"the balance of ammonia is out by 0\.02 at 01 Jan 09:00"):
        audit_changed(converted, {"maker.output_kg_per_hour": -0.02, "maker.from_ac_kw": -1, "grid.import_kw": -1})


def test_a_new_bus_is_in_the_report(converted, tmp_path):
    mgopt.write(converted, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Extra ammonia costs 7.75", "Marginal price of ammonia", "vessel charge"))
    prices = json.loads((tmp_path / "results.json").read_bytes())["other_prices"]
    assert prices["marginal_price_ammonia"] == pytest.approx({"mean": 7.75, "lowest": 7.5, "highest": 8})


def test_a_store_on_a_new_bus_serves_an_outage_through_a_conversion():
    """The vessel stays full, and its 2 kg give 40 kWh."""
    plant = {"vessel": {"vessel": {"size_kg": 2, "capex_per_kg": 0}}, "cracker": {"cell": {"capex_per_kw": 0}}}
    found = solve_days(paper(plant, grid=FLAT), overrides={"cell.size_kw": 10})
    assert np.unique(found.outage_survival).tolist() == [4]


def test_the_examples_on_the_architecture_page_give_the_sizes_that_it_states(monkeypatch):
    """Every day of that island is alike, so one day is solved for the year."""
    page = (Path(__file__).parents[2] / "docs/development/architecture.md").read_text(encoding="utf-8")
    monkeypatch.setattr(mgopt, "solve", solve_days)
    names = {"__name__": __name__}
    exec("\n".join(re.findall(r"```py\n(.*?)```", page, re.DOTALL)), names)
    assert names["result"].sizes == pytest.approx({"turbine": 10 + 120 / 0.8 / 12, "cavern": 120})
