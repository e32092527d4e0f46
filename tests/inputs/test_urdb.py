"""Tariff files: what is read, what is named, and what is refused."""

import copy
import json
import random

import numpy as np
import pytest
from sites import solve_days, tables

import mgopt
from mgopt.economics.bills import monthly_bills
from mgopt.errors import InputError
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve

EVENING = [[0] * 18 + [1] * 6] * 12
NEVER = [[0.0] * 24] * 12
SIMPLE = {"energyratestructure": [[{"rate": 0.1}]]}
FULL = {
    "name": "General service",
    "energyratestructure": [
        [{"rate": 0.1, "adj": 0.01, "max": 10, "unit": "kWh daily", "sell": 0.03}, {"rate": 0.09, "max": 1e38}],
        [{"rate": 0.2, "max": 10, "unit": "kWh daily"}, {"rate": 0.18}],
    ],
    "energyweekdayschedule": EVENING,
    "energyweekendschedule": EVENING,
    "fueladjustmentsmonthly": [0.01] * 12,
    "flatdemandstructure": [[{"rate": 5, "max": 20}, {"rate": 7}], [{"rate": 1, "adj": 1}]],
    "flatdemandmonths": [0.0] + [1.0] * 11,
    "demandratestructure": [[{"rate": 0}], [{"rate": 3}]],
    "demandweekdayschedule": EVENING,
    "demandweekendschedule": NEVER,
    "lookbackpercent": 0.5,
    "lookbackrange": 1,
    "fixedchargefirstmeter": 2,
    "fixedchargeunits": "$/day",
    "mincharge": 10,
    "minchargeunits": "$/month",
}


@pytest.fixture
def load(tmp_path):
    def load(content, grid=None, **sheets):
        file = tmp_path / "rate.json"
        file.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return mgopt.load(tables(grid={"tariff_file": str(file)} | (grid or {}), **sheets))

    return load


def bills(instance, kw_by_month):
    site = resolve(instance)
    net_kw = site.calendar.spread(np.resize(np.array(kw_by_month, dtype=float), 12))
    return monthly_bills(site.charges.tariff(), np.maximum(net_kw, 0), np.maximum(-net_kw, 0))


@pytest.mark.parametrize("content", [FULL, {"items": [FULL]}], ids=["bare", "wrapped"])
def test_every_charge_is_billed(load, content):
    found = bills(load(content), [50, 10, -10] + [1] * 9)
    assert found["import"][0] == pytest.approx(31 * (50 * (18 * 0.12 + 6 * 0.21) - (1200 - 10) * 0.02))
    assert found["export"][2] == pytest.approx(-31 * 18 * 10 * 0.03)
    assert found["demand_charge"][:3] == pytest.approx([20 * 5 + 30 * 7 + 50 * 3, 25 * 2 + 10 * 3, 5 * 2])
    assert found["fixed_charge"][:2] == pytest.approx([62, 56])
    assert sum(found.values())[2] == pytest.approx(10)


def test_a_file_is_solved_and_described(load):
    instance = load(FULL)
    assert solve_days(instance).bills.loc[1, "demand_charge"] == pytest.approx(460)
    assert "0.11 then 0.09; 0.2 then 0.18" in str(instance.readings)


@pytest.mark.parametrize(
    ("fields", "kind", "january"),
    [
        ({"fixedchargefirstmeter": 120, "fixedchargeunits": "$/year"}, "fixed_charge", 10),
        ({"fixedmonthlycharge": 7}, "fixed_charge", 7),
        ({"mincharge": 3, "minchargeunits": "$/day"}, "minimum_charge", 93 - 74.4),
        (
            {
                "flatdemandstructure": [[{"rate": 1}]],
                "lookbackpercent": 0.5,
                "lookbackmonths": [False, True] + [False] * 10,
            },
            "demand_charge",
            4,
        ),
    ],
)
def test_each_unit_of_a_charge(load, fields, kind, january):
    assert bills(load(SIMPLE | fields), [1, 8, 20])[kind][0] == pytest.approx(january)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"coincidentratestructure": [[{"rate": 4}]]}, "coincidentratestructure"),
        ({"demandratchetpercentage": [0.5] * 12}, "demandratchetpercentage"),
        ({"somethingnew": 3}, "somethingnew"),
        ({"dgrules": "Net Barter"}, "Net Barter"),
        ({"lookbackpercent": 0.8}, "lookbackpercent"),
        ({"energyratestructure": [[{"rate": 0.1, "max": 200, "unit": "kWh/hp"}, {"rate": 0.05}]]}, "kWh/hp"),
        ({"energyratestructure": [[{"rate": 0.1, "tax": 0.2}]]}, "tax"),
        ({"energyratestructure": [[{"adj": 0.02}]]}, "adjustment is its whole price"),
        ({"energyratestructure": [[{"rate": 0}]]}, "energy is free"),
        ({"flatdemandstructure": [[{"max": 50}, {"rate": 4}]]}, "flatdemandstructure[0]: Tier 1 has no rate"),
        ({"demandratestructure": [[{"unit": "kW"}]]}, "demandratestructure[0]: Tier 1 has no rate"),
        ({"flatdemandstructure": [[{"rate": 4}]], "flatdemandunit": "hp"}, "hp"),
        ({"flatdemandstructure": [[{"rate": 4}]], "demandwindow": 15}, "15 minutes"),
    ],
)
def test_what_is_not_modelled_is_named(load, fields, named):
    assert not load(SIMPLE).warnings
    assert named in " ".join(load(SIMPLE | fields).warnings)


@pytest.mark.parametrize(
    ("content", "sheets", "words"),
    [
        ("<html>", {}, "not JSON"),
        ({"items": [FULL, FULL]}, {}, "2 tariffs"),
        ({"name": "x"}, {}, "energyratestructure"),
        (FULL | {"flatdemandmonths": [2] * 12}, {}, "flatdemandmonths: 2 is not a period"),
        (FULL | {"energyweekendschedule": EVENING[:11]}, {}, "12 by 24"),
        (FULL, {"grid": {"import_price": 0.2}}, "grid.import_price.*overridden"),
        (FULL, {"grid": {"fixed_charge_per_month": 5}}, "grid.fixed_charge_per_month.*overridden"),
        (FULL, {"tariff": [{"period": "p", "export_price": 0}]}, "tariff.p.export_price.*overridden"),
        (FULL, {"tiers": [{"tier": "t", "above_kw": 1, "demand_charge_per_kw": 1}]}, "tiers.t"),
    ],
)
def test_a_fault_is_refused(load, content, sheets, words):
    with pytest.raises(InputError, match=words):
        load(content, **sheets)


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        ([[{"unit": "kWh"}], [{"rate": 0.1}]], r"\[0\]: Tier 1 has no rate"),
        ([[{"rate": 0.1}], [{}]], r"\[1\]: Tier 1 has no rate"),
        ([[{"rate": 0.1}], [{"rate": None, "adj": "", "sell": 0.05}]], r"\[1\]: Tier 1 has no rate"),
        ([[{"rate": 0.1, "max": 100}, {"unit": "kWh"}], [{"rate": 0.1}]], r"\[0\]: Tier 2 has no rate"),
        ([[{"max": 9, "unit": "kWh/kW"}, {"rate": 0.1}], [{"rate": 0.1}]], r"\[0\]: Tier 1 has no rate"),
        ([[], [{"rate": 0.1}]], ": It must be a list of periods"),
        ([], ": It is missing"),
    ],
)
def test_energy_with_no_price_is_not_free(load, structure, words):
    with pytest.raises(InputError, match=f"rate.json, energyratestructure{words}"):
        load(FULL | {"energyratestructure": structure})


def test_no_price_is_needed_where_nothing_is_charged(load):
    """The first energy period is never in force, and the first 50 kW of demand are free."""
    always = [[1] * 24] * 12
    content = {"energyratestructure": [[{"unit": "kWh"}], [{"rate": 0.1}]]}
    content |= {"energyweekdayschedule": always, "energyweekendschedule": always}
    assert not load(content).warnings
    found = bills(load(content | {"flatdemandstructure": [[{"max": 50}, {"rate": 4}]]}), [60])
    assert (found["import"][0], found["demand_charge"][0]) == pytest.approx((60 * 744 * 0.1, 10 * 4))


def test_cells_give_what_the_file_leaves_open(load):
    found = bills(
        load(SIMPLE, {"export_price": 0.05, "net_metering": "annual", "demand_charge_per_kw": 2}), [1] + [-1] * 11
    )
    assert found["demand_charge"][0] == 2
    assert found["export"][11] == pytest.approx(-0.05 * (8760 - 2 * 744))


@pytest.mark.parametrize(
    "content", [json.dumps(FULL), {"items": [json.dumps(FULL)]}, {"urdb_response": json.dumps(FULL)}], ids=type
)
def test_a_rate_saved_as_a_json_string_is_read(load, content):
    found, expected = (bills(load(text), [30] * 12) for text in (json.dumps(content), FULL))
    assert sum(found.values()) == pytest.approx(sum(expected.values()))


def test_limits_in_kwh_before_one_in_kwh_per_kw_end_at_the_highest_so_far(load):
    tiers = [{"rate": 0.3, "max": 1000}, {"rate": 0.2, "max": 200, "unit": "kWh/kW"}, {"rate": 0.1}]
    instance = load(SIMPLE | {"energyratestructure": [tiers]})
    assert "highest limit so far" in instance.warnings[0]
    january, _, march = bills(instance, [10, 0, 2] + [0] * 9)["import"][:3]
    assert (january, march) == pytest.approx((300 + 200 + 0.1 * (7440 - 2000), 300 + 0.1 * (1488 - 1000)))


ODD = [
    None,
    "",
    "x",
    "12",
    -1,
    0,
    0.5,
    2,
    13,
    1e38,
    10**400,
    float("nan"),
    True,
    [],
    {},
    [[]],
    [{}],
    [[{}]],
    {"rate": []},
]


def mutate(node, chance):
    key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
    if isinstance(node[key], dict | list) and node[key] and chance.random() < 0.7:
        mutate(node[key], chance)
    elif chance.random() < 0.25:
        del node[key]
    else:
        node[key] = copy.deepcopy(chance.choice(ODD))


def test_a_mutated_file_is_read_or_refused(load):
    outcomes = []
    for seed in range(150):
        chance, content = random.Random(seed), json.loads(json.dumps(FULL | {"dgrules": "Net Metering"}))
        for _ in range(chance.randint(1, 3)):
            mutate(content, chance)
        try:
            program = formulate(resolve(load(content), 1)).program()
        except InputError as error:
            assert "rate.json" in str(error), seed
            outcomes.append("refused")
        else:
            assert np.isfinite(program.cost).all() and np.isfinite(program.matrix.data).all(), seed
            outcomes.append("read")
    assert min(map(outcomes.count, ("read", "refused"))) > 20


def test_selling_all_at_no_price_is_warned_of(load):
    sells_all = SIMPLE | {"dgrules": "Buy All Sell All"}
    (warning,) = load(sells_all).warnings
    assert "no sell rate" in warning
    assert "grid.export_price" in warning
    assert not load(sells_all, {"export_price": 0}).warnings
