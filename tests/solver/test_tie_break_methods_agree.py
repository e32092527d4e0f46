"""Both methods report the same dispatch, so no figure that is read from it depends on the method."""

import pytest
from effort import cases
from random_sites import RICH, random_tables
from rescaling import in_other_money, in_other_power
from sites import solve_days

#: Sites with an optimum, and with ties in when to charge, what to curtail and which load to shed.
SEEDS = [22, 26, 39, 40, RICH + 10]
MORE_SEEDS = [*SEEDS, 0, 2, 3, 16, 29, 34, 36, 38, 47, RICH + 1, RICH + 4, RICH + 5, RICH + 16, RICH + 28]


@pytest.mark.parametrize("seed", cases(SEEDS, MORE_SEEDS))
def test_both_methods_report_the_same_dispatch(seed):
    fast, direct = (solve_days(random_tables(seed), 2, method=method) for method in ("fast", "direct"))
    columns = [flow.column for flow in fast.flows]
    assert fast.dispatch[columns].to_numpy() == pytest.approx(direct.dispatch[columns].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("method", ["fast", "direct"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("seed", cases(SEEDS[:1], SEEDS))
def test_the_dispatch_does_not_depend_on_the_units(seed, factor, method):
    def flows(site):
        result = solve_days(site, 2, method=method)
        return result.dispatch[[flow.column for flow in result.flows]].to_numpy()

    site = random_tables(seed)
    expected = pytest.approx(flows(site), abs=1e-3)
    assert flows(in_other_money(site, factor)) == expected
    assert flows(in_other_power(site, factor)) / factor == expected
