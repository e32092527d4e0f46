"""The words and charts of the sensitivity report."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report.sample import bare, given, limit, sample, what_if, with_limits, with_prices

from mgopt.report.charts.sensitivity import duration_curve, tornado
from mgopt.report.charts.timeline import timeline, timeline_data
from mgopt.report.content import prices, swings
from mgopt.report.content.break_even import break_even_table
from mgopt.report.content.findings import findings
from mgopt.report.content.limits import limits
from mgopt.report.content.rates import rate_table, rates
from mgopt.report.content.slopes import DOUBT, slope_of
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json

CAP = {"unit": "kW", "tightens": -1, "value": 50.0, "npc_per_unit": -250.0}
UNMET = "constraints.max_unmet_fraction"
NOTHING_UNMET = limit(value=0.0, tightens=-1, npc_per_unit=math.nan, npc_per_unit_reverse=-8.76e6)


def priced(*what_ifs, **changes):
    return limits(with_limits(sample(), {"x": limit(**changes)}, what_ifs=what_ifs))[0]


def with_inputs(inputs, what_ifs=()):
    return with_limits(sample(), {}, inputs, what_ifs)


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"npc_per_unit": 1_241_234.0}, "Its shadow price is Rs 12,412 per point, for a small change only."),
        ({"valid_from": 0, "valid_to": 0.705}, "Its shadow price is Rs 12,400 per point, exact from 0% to 70.5%."),
        ({"npc_per_unit_reverse": 1_225_000.0}, "Its shadow price is Rs 12,400 per point, for a small change only."),
        (
            CAP | {"npc_per_unit_reverse": -100.0, "valid_from": 0, "valid_to": 50},
            "Its shadow price is Rs 250 per kW for tightening and Rs 100 per kW for loosening. "
            "The first is exact from 0 to 50.",
        ),
        (
            {"npc_per_unit": math.inf, "npc_per_unit_reverse": 0.0},
            "Its shadow price is infinite (no design is left) for tightening and zero for loosening.",
        ),
        (
            {"npc_per_unit": 0.0, "binding": False, "slack": 0.125},
            "It does not bind, and costs nothing. The design would still meet it at about 82.5%.",
        ),
        ({"npc_per_unit": math.nan, "binding": False, "slack": math.nan}, "Its shadow price is unknown."),
        (
            {"npc_per_unit": 0.0, "reverse_unknown": True, "binding": False},
            "Its shadow price is zero for tightening and unknown for loosening.",
        ),
    ],
)
def test_a_shadow_price_is_told_as_marginal_and_an_unknown_one_as_unknown(changes, sentence):
    assert priced(**changes).sentence == sentence


@pytest.mark.parametrize(
    ("changes", "effect"),
    [
        ({}, "adds Rs 14,962,231"),
        ({"method": "range", "npc_change_margin": math.nan}, "adds Rs 14,962,231"),
        ({"method": "resolve_fixed", "npc_change_margin": math.nan}, "adds about Rs 15,000,000"),
        ({"npc_change_margin": 1e6}, "adds about Rs 15,000,000"),
        ({"npc_change_margin": 2e7}, "changes the cost by less than the solver’s gap of about Rs 20,000,000"),
        ({"status": "infeasible"}, "leaves no design that meets every constraint"),
    ],
)
def test_a_step_is_quoted_from_its_what_if_and_not_from_the_rate(changes, effect):
    found = priced(what_if("x", 0.7, 0.71, 14_962_231.0, purpose="step", **changes))
    assert found.sentence == f"Raising it from 70% to 71% {effect}."
    assert found.details == "Its shadow price is Rs 12,400 per point, for a small change only."


def test_an_estimate_is_in_no_sentence():
    assert "77%" not in priced(what_if("x", 0.7, 0.77, 86_800.0, method="estimate")).sentence


def test_with_whole_units_a_limit_is_called_free_only_once_solved_without():
    loose = CAP | {"npc_per_unit": 0.0, "binding": False, "slack": 10.0, "choices_held": True}
    assert "other whole-number choices" in priced(**loose).sentence
    assert "does not bind" in priced(what_if("x", 50, math.nan, 0.0, purpose="total"), **loose).sentence
    costly = priced(what_if("x", 50, math.nan, -900.0, purpose="total"), **loose)
    assert costly.sentence == "Removing it altogether saves Rs 900."


def test_a_step_is_also_priced_in_the_cost_of_energy_and_in_co2():
    step = what_if("x", 0.7, 0.71, 900.0, purpose="step", lcoe_change=0.04, cost_per_tonne_co2=1500.0)
    assert "adds 0.040 Rs/kWh" in priced(step).details
    assert "costs Rs 1,500" in priced(step).details


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (0.699926, 0.70001, "from 69.9926% to 70.001%"),
        (0.7, 0.7 + 1e-10, "only for a very small change"),
        (1e-11, math.inf, "from 0% up"),
        (6e-8, math.inf, "from 0% up"),
        (-math.inf, 0.75, "up to 75%"),
        (-math.inf, math.inf, "at any value"),
    ],
)
def test_the_ends_of_a_range_never_look_equal(low, high, words):
    assert slope_of("x", pd.Series(limit(valid_from=low, valid_to=high)), "Rs", 1.0).range_words == words


def test_serving_all_load_is_priced_by_letting_a_little_go():
    step = what_if(UNMET, 0.0, 0.001, -5000.0, purpose="step")
    result = with_limits(sample(), {UNMET: NOTHING_UNMET}, what_ifs=[step])
    assert (
        limits(result)[0].sentence
        == "Letting 0.1% of the load go unmet saves Rs 5,000, with no cost counted for the lost load."
    )
    assert limits(result)[0].details == "Its shadow price is Rs 100 per kWh a year, for a small change only."
    assert "Constraints" not in findings(result)


def test_the_findings_are_the_what_ifs_that_are_marked_so():
    found = findings(sample())
    assert found["Constraints"] == [
        "Raising the renewable energy obligation from 70% to 71% adds Rs 14,962. "
        "Removing it altogether saves Rs 80,000."
    ]
    assert found["Inputs"] == ["Raising the grid import price from 5 to 5.5 Rs/kWh adds Rs 61,000."]
    assert findings(bare()) == {}


def test_json_lists_the_what_ifs_with_null_for_a_blank_and_for_all_loads():
    rows = json.loads(render_json(sample()))["what_ifs"]
    keys = ("address", "from", "to", "npc_change", "method", "finding")
    assert [rows[1][key] for key in keys] == ["constraints.min_reo_fraction", 0.7, None, -80_000, "resolve", True]
    assert [rows[-1][key] for key in keys] == [None, 1, 1.1, 91_980, "resolve", False]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("money/kW", 9000.0, 6300.0), "below 6,300 Rs/kW, which is 30.0% less"),
        (("money/kW", 9000.0, -5.0), "even if it were free"),
        (("money/kW", 9000.0, math.nan), "a limit may forbid it"),
        (("times the curve", 1.0, 0.8), "fell to 80.0%"),
    ],
)
def test_break_even_in_words_and_in_json(row, words):
    result = with_prices(sample(), break_even={"mast.capex": ("mast", *row)})
    assert words in break_even_table(result).rows[0][-1]
    assert ("Not built" in findings(result)) != math.isnan(row[2])
    assert json.loads(render_json(result))["break_even"] == {"mast.capex": None if math.isnan(row[2]) else row[2]}


def test_the_tornado_draws_and_labels_an_estimate_as_one():
    address = "battery.charge_efficiency"
    bars = [what_if(address, 0.95, 0.855, 190.0), what_if(address, 0.95, 0.975, -25.0, method="estimate")]
    result = with_inputs({address: given(unit="fraction", value=0.95)}, bars)
    chart = tornado(result, swings.swings(result))
    lower, higher = chart.data
    assert (lower["x"], higher["x"]) == ([190], [-25])
    assert (lower["text"], higher["text"]) == (["+190"], ["−25.0 at 97.5&#37; est."])
    assert lower["marker"]["color"] == [chart.legend[0].colour]
    assert higher["marker"]["color"] != [chart.legend[1].colour]


def test_the_tornado_leaves_out_only_what_is_small():
    inputs = {f"a.x{rank}": given() for rank in range(25)}
    bars = [what_if(address, 5.0, 5.5, 1e5 if rank < 20 else 10.0) for rank, address in enumerate(inputs)]
    assert len(swings.leading(swings.swings(with_inputs(inputs, bars)))) == 20


def test_a_rate_is_given_for_a_change_no_larger_than_the_value():
    inputs = {"pv.heat": given(unit="1/°C", value=-0.004, npc_per_unit=-1.6e7), "grid.price": given(value=0.1)}
    assert [(str(row[3]), row[4]) for row in rates(with_inputs(inputs)).rows] == [
        ("−16,000", "0.001 1/°C"),
        ("13,120", "0.1 Rs/kWh"),
    ]


def test_a_jump_or_an_unknown_rate_is_not_shown_as_a_number():
    life = given(unit="years", value=25.0, npc_per_unit=0.0, jumps=-1, reverse_unknown=True)
    result = with_inputs({"a.life": life, "a.other": given(npc_per_unit=math.nan)})
    assert rates(result).rows[0][-1] == "The cost jumps just below this value."
    assert rate_table(result).rows[0][5] == rates(result).rows[1][3] == "unknown"


def test_a_few_scarce_hours_do_not_set_the_scale():
    result = sample()
    result.dispatch.loc[result.dispatch.index[0], "marginal_price"] = 50_000.0
    packed = timeline_data(result, timeline(result))["series"][-1]
    assert (packed["shaded"], packed["capped"]) == ([5, 6], True)
    chart = duration_curve(result)
    assert chart.layout["yaxis"]["range"][1] < 7
    assert "50,000" in chart.title
    assert "50,000" in prices.price_words(result)


def test_the_value_in_store_is_mapped_and_summed_up():
    result = sample()
    result.dispatch["battery.value_per_kwh"] = np.tile([2.0, 4.0], 120)
    assert timeline(result)[-1].key.label == "Value stored in battery"
    assert json.loads(render_json(result))["stored_value"] == {
        "battery": {"per": "kWh", "mean": 3, "lowest": 2, "highest": 4}
    }


def test_earnings_in_words():
    assert [row[-1].split(",")[0] for row in prices.earnings_table(sample()).rows] == [
        "Earns more than it costs",
        "Pays its way.",
    ]


def test_an_unconfirmed_figure_is_flagged_where_it_is_given():
    columns = {"step": 1e-4, "predicted": 124.0, "found": [math.inf, 124.0], "confirmed": [False, True]}
    result = replace(
        sample(), verification=pd.DataFrame(columns, index=["constraints.min_reo_fraction", "grid.import_price"])
    )
    assert limits(result)[0].details.endswith(DOUBT)
    assert DOUBT not in rates(result).rows[0][-1]
    assert "confirmed 1 of 2 leading figures. Not confirmed" in render_html(result).decode()
    assert json.loads(render_json(result))["verification"]["constraints.min_reo_fraction"]["confirmed"] is False


def test_the_page_keeps_jargon_to_the_method_note():
    text = render_html(sample()).decode().split("</main>")[0]
    assert re.findall(r"\b(?:duals?|basis|degenerate)\b", text) == ["dual"]
