"""The audit refuses a dispatch, a size or a cost that has been tampered with."""

import numpy as np
import pytest
from model.paper import TWO_RATES, battery, cofired, paper, pv
from sites import solve_days

import mgopt
from mgopt.accounting.accounts import keep_ledger
from mgopt.accounting.audit import audit
from mgopt.errors import AuditError
from mgopt.profiles.site import resolve

SITE = paper(
    pv(1, size_kw=30),
    battery(charge_efficiency=0.9),
    cofired("dung", {"size_kw": 2}, size_kg=100),
    grid=TWO_RATES | {"export_price": 0.05, "max_export_kw": 5},
)


@pytest.fixture(scope="module")
def result():
    return solve_days(SITE)


def audit_with(result, added=None, sizes=None, overrides=None, cost_factor=1):
    dispatch = {name: column.to_numpy().copy() for name, column in result.dispatch.items()}
    for name, amount in (added or {}).items():
        dispatch[name][9] += amount
    ledger = keep_ledger(resolve(mgopt.load(SITE, overrides=overrides), 1), result.sizes | (sizes or {}), dispatch)
    audit(ledger, cost_factor * result.npc)
    return ledger


def test_the_true_dispatch_passes(result):
    assert audit_with(result).faults == []


@pytest.mark.parametrize("amount", [0.01, -0.01, np.nan])
def test_a_change_to_any_column_is_caught(result, amount):
    for column in (flow.column for flow in result.flows):
        with pytest.raises(AuditError):
            audit_with(result, {column: amount})


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"added": {"grid.import_kw": 1}}, "the balance of power is out by 1 at 01 Jan 09:00"),
        ({"added": {"grid.import_kw": 1, "grid.export_kw": 1}}, "importing and exporting"),
        ({"added": {"battery.charge_kw": 1, "battery.discharge_kw": 0.9}}, "charging and discharging battery"),
        ({"added": {"site.unmet_kw": 1, "pv.output_kw": -1, "pv.curtailed_kw": 1}}, "max_unmet_fraction"),
        ({"sizes": {"pv": 31}}, "the size of pv"),
        ({"overrides": {"grid.max_export_kw": 4}}, "grid export"),
        ({"overrides": {"battery.max_soc_fraction": 0.5}}, "the level of battery"),
        ({"overrides": {"engine.min_fossil_fraction": 0.5}}, "the fossil share of engine"),
        ({"cost_factor": 1.0001}, "the accounts come to"),
    ],
)
def test_the_fault_is_named(result, change, fault):
    with pytest.raises(AuditError, match=fault):
        audit_with(result, **change)


def test_a_budget_is_checked_as_closely_in_a_currency_with_tiny_prices():
    site = paper(pv(1e-9, size_kw=30), grid={"import_price": 1e-10})
    found = solve_days(site)
    dispatch = {name: column.to_numpy() for name, column in found.dispatch.items()}
    budget = {"constraints.max_capex": 0.99 * 30 * site["pv"]["pv"]["capex_per_kw"]}
    tighter = resolve(mgopt.load(site, overrides=budget), 1)
    with pytest.raises(AuditError, match="max_capex"):
        audit(keep_ledger(tighter, found.sizes, dispatch), found.npc)
