"""Small sites for tests. A site of a few days that stand for the year solves in milliseconds."""

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

#: 4.8 kWh for each kW, every day.
SUN = [0, 0, 0, 0, 0, 0, 0, 0.1, 0.3, 0.5, 0.7, 0.8, 0.8, 0.7, 0.5, 0.3, 0.1, 0, 0, 0, 0, 0, 0, 0]


def annuity(rate, years):
    """The textbook present value of 1 at the end of each year."""
    return (1 - (1 + rate) ** -years) / rate if rate else years


def tables(**sheets):
    """A 50 kW load for 25 years at 5%, with these sheets added. A `project` given is merged into that one."""
    project = {"lifetime_years": 25, "discount_rate": 0.05} | sheets.pop("project", {})
    return {"project": project, "load": {"site": {"demand_kw": 50}}} | sheets


def solve_days(site, days=1, overrides=None, extend=None, method="fast"):
    """Solves the first days of the year, from tables or an instance."""
    return solve_site(resolve(mgopt.load(site, overrides=overrides), days), Control(method=method), extend)


def shorten_the_year(monkeypatch, days=lambda: 1):
    """In this process, the first days stand for the year in every command and study."""
    monkeypatch.setattr("mgopt.profiles.site.Calendar", lambda year, minutes, _: Calendar(year, minutes, days()))
