"""The HOMER Pro run in Barua 2023 (CUET), costed from its published prices and monthly energies."""

import numpy as np
import pytest

import mgopt
from mgopt.accounting.accounts import cost_table, keep_ledger
from mgopt.profiles.site import resolve

#: Table 4.12, in kWh.
IMPORTED = [1312, 1125, 1079, 946, 1048, 829, 828, 1148, 1347, 1655, 1563, 1559]
EXPORTED = [6985, 7173, 10599, 12373, 13825, 19025, 20792, 15659, 7527, 4303, 4471, 5145]
#: Table 4.14.
NET_PRESENT_COSTS = {
    "wind": 147_090,
    "pv": 63_105,
    "grid": -58_770,
    "project": 1_148,
    "battery": 45_972,
    "link": 16_833,
}
DRAWN_KWH_PER_YEAR, LIFETIME_KWH = 948, 572_040


def plant(unit, size, price, om, **cells):
    return {f"size_{unit}": size, f"capex_per_{unit}": price / size, f"om_per_{unit}_year": om / size} | cells


def test_the_net_present_cost_of_each_component_and_of_the_system():
    money = {"lifetime_years": 10, "discount_rate": 0.08, "inflation_rate": 0.02}
    # The study's battery has no life in years. Only its throughput wears it.
    cells = {"lifetime_cycles": LIFETIME_KWH / 168, "lifetime_years": 1000}
    tables = {
        "project": money | {"fixed_capex": 1000, "fixed_om_per_year": 20},
        "load": {"village": {"demand_kw": 165.59 / 24}},
        "pv": {"pv": plant("kw", 30, 75_000, 300, lifetime_years=15, availability=0.16)},
        "wind": {"wind": plant("kw", 100, 200_000, 480, lifetime_years=20, availability=0.16)},
        "converter": {"link": plant("kw", 30, 18_000, 300, lifetime_years=15, inverter_efficiency=0.95)},
        "battery": {
            "battery": plant("kwh", 168, 100_000, 202.55, charge_efficiency=1, discharge_efficiency=1, **cells)
        },
        "grid": {"import_price": 0.059, "export_price": 0.07, "net_metering": "monthly"},
    }
    site = resolve(mgopt.load(tables))
    month, hours = site.calendar.month - 1, np.bincount(site.calendar.month - 1)

    class Energies(dict):
        """The hourly flows are not published. Only those below cost anything."""

        def __missing__(self, column):
            return np.zeros(8760)

    dispatch = Energies({"battery.discharge_kw": np.full(8760, DRAWN_KWH_PER_YEAR / 8760)})
    dispatch.update({"grid.import_kw": (IMPORTED / hours)[month], "grid.export_kw": (EXPORTED / hours)[month]})
    sizes = {"pv": 30, "wind": 100, "link": 30, "battery": 168}
    costs = cost_table(keep_ledger(site, sizes, dispatch)).sum(axis=1)

    assert costs.to_dict() == pytest.approx(NET_PRESENT_COSTS, abs=2)
    assert costs.sum() == pytest.approx(215_376, abs=2)
