"""Bills against a published study and an independent calculator."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from sites import tables

import mgopt
from mgopt.economics.bills import monthly_bills
from mgopt.profiles.site import resolve

ROOT = Path(__file__).parents[2]
URDB = ROOT.parent / "shared" / "data" / "tariffs"
PEER = runpy.run_path(str(ROOT / "benchmarks" / "against_pysam.py"))

#: Barua 2023, "Load Following Strategies for a Grid-Connected Microgrid", Tables 4.12 and 4.25, by HOMER Pro:
#: each month's kWh bought, kWh sold and bill, at the present load and then at twice that.
BARUA = [
    (1312, 6985, -397.12, 2586, 4131, -108.10),
    (1125, 7173, -423.36, 2146, 4416, -158.91),
    (1079, 10599, -666.36, 2246, 7007, -333.23),
    (946, 12373, -799.83, 1971, 8308, -443.60),
    (1048, 13825, -894.37, 2223, 9372, -500.45),
    (829, 19025, -1274, 1832, 14243, -868.76),
    (828, 20792, -1397, 1930, 15697, -963.65),
    (1148, 15659, -1016, 2336, 10695, -585.14),
    (1347, 7527, -432.64, 2927, 3581, -45.77),
    (1655, 4303, -185.32, 3421, 1077, 138.32),
    (1563, 4471, -203.59, 3084, 1504, 93.20),
    (1559, 5145, -251.03, 3013, 2323, 40.71),
]


@pytest.mark.parametrize("first", [0, 3])
def test_the_bills_of_barua_2023(first):
    bought, sold, printed = np.array(BARUA).T[first : first + 3]
    site = resolve(mgopt.load(tables(grid={"import_price": 0.059, "export_price": 0.07, "net_metering": "monthly"})))
    month, by_day = site.calendar.month - 1, site.calendar.hour >= 12
    half_hours = np.bincount(month) / 2
    import_kw, export_kw = (bought / half_hours)[month] * ~by_day, (sold / half_hours)[month] * by_day
    bills = sum(monthly_bills(site.charges.tariff(), import_kw, export_kw).values())
    # The tables round both energies to a kWh, and bills to a cent or, from 1,000 up, to a dollar.
    rounding = 0.07 + np.where(abs(printed) < 1000, 0.005, 0.5)
    assert (abs(bills - printed) <= rounding).all()


def pysam_figures(name, *marks):
    figures = json.loads(PEER[name].read_text(encoding="utf-8"))
    return [pytest.param(peer, id=f"{peer['file']}-{peer['sun_kw']}", marks=marks) for peer in figures]


@pytest.mark.parametrize(
    "peer",
    pysam_figures("BUILT_IN_FIGURES")
    + pysam_figures("FIGURES", pytest.mark.skipif(not URDB.is_dir(), reason="needs the sample tariffs")),
)
def test_urdb_bills_agree_with_pysam(peer, tmp_path):
    urdb = PEER["BUILT_IN"].get(peer["file"]) or json.loads((URDB / peer["file"]).read_text(encoding="utf-8"))
    bills = PEER["mgopt_bills"](PEER["Case"](urdb, *PEER["profiles"](peer["sun_kw"])), tmp_path)
    energy, fixed = bills["import"] + bills["export"], bills["fixed_charge"]
    assert energy == pytest.approx(peer["energy"], abs=1e-3)
    assert bills["demand_charge"] == pytest.approx(peer["demand"], abs=1e-3)
    # SAM spreads a charge per day evenly over the months.
    assert fixed.sum() == pytest.approx(sum(peer["fixed"]), abs=1e-3)
    others = np.array(peer["total"]) - peer["energy"] - peer["fixed"]
    assert sum(bills.values()) - energy - fixed == pytest.approx(others, abs=1e-3)


@pytest.mark.parametrize(
    "peer", json.loads(PEER["RANDOM_FIGURES"].read_text(encoding="utf-8")), ids=lambda peer: str(peer["case"])
)
def test_each_rule_agrees_with_pysam_month_by_month(peer, tmp_path):
    bills = PEER["mgopt_bills"](PEER["random_case"](*peer["case"]), tmp_path)
    assert sum(bills.values()) == pytest.approx(peer["total"], abs=1e-3)
