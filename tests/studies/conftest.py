"""A site that can be solved on paper."""

import pytest
from sites import shorten_the_year

#: A day's 240 kWh cost 48 from the grid. Each kW of PV costs 1.2 a day and gives 12 kWh, worth 2.4 used or 1.8 sold.
#: So all 15 kW are built, and a day costs 18 + 24 - 9 = 33.
SITE = f"""
[project]
lifetime_years = 1
discount_rate = 0

[load.town]
demand_kw = 10

[pv.roof]
availability = "day"
capex_per_kw = 438
max_size_kw = 15

[grid]
import_price = 0.2
export_price = 0.15

[series]
day = {[0] * 6 + [1] * 12 + [0] * 6}

[variants."Dear grid"]
"grid.import_price" = 0.4
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    """site.toml, in the working directory."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


@pytest.fixture
def one_day(monkeypatch):
    """In this process, one day stands for the year."""
    shorten_the_year(monkeypatch)
