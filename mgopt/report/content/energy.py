"""Where energy comes from and goes, month by month."""

from __future__ import annotations

import pandas as pd

from mgopt.instance.buses import BUSES
from mgopt.model.formulation import Flow
from mgopt.profiles.calendar import Calendar
from mgopt.report.formatting import NEGLIGIBLE
from mgopt.report.table import Table
from mgopt.results.result import Result

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
#: The roles of the flows that are power, in the order they are shown.
POWER_ROLES = ("load", "supply", "unmet", "use", "loss", "curtailed")


def active_flows(result: Result, *roles: str) -> list[Flow]:
    """The flows with these roles, in their order, but for those that stay at nothing all year."""
    flows = [flow for role in roles for flow in result.flows if flow.role == role]
    return [flow for flow in flows if result.dispatch[flow.column].abs().max() > NEGLIGIBLE]


def is_demand(flow: Flow) -> bool:
    """Whether a flow that takes from a bus is a load, and not plant."""
    return flow.sheet.endswith("Load")


def other_loads(result: Result) -> list[str]:
    """The carriers other than electricity that have a load, such as heat."""
    return [name for name, bus in BUSES.items() if any(map(is_demand, active_flows(result, bus.use_role)))]


def _weight_hours(result: Result) -> float:
    project = result.instance.project
    return Calendar(project.year, project.timestep_minutes).days_in_year * 24 / len(result.dispatch)


def yearly_kwh(result: Result, sheet: str, role: str) -> float:
    """The total of the flows that one sheet's components have in this role. That of hydrogen is in kg."""
    columns = [flow.column for flow in result.flows if (flow.sheet, flow.role) == (sheet, role)]
    return float(result.dispatch[columns].to_numpy().sum()) * _weight_hours(result)


def by_month(result: Result, *roles: str) -> pd.DataFrame:
    """kWh by month and dispatch column, for these roles or else those of electric power."""
    power = result.dispatch[[flow.column for flow in active_flows(result, *(roles or POWER_ROLES))]]
    energy = power.groupby(pd.DatetimeIndex(power.index).month).sum() * _weight_hours(result)
    return energy.rename(index=lambda month: MONTHS[month - 1])


def monthly(result: Result) -> Table:
    labels = {
        flow.column: f"{flow.sheet}: {flow.label}" if flow.role == "load" else flow.label for flow in result.flows
    }
    frame = by_month(result).rename(columns=labels)
    return Table.of_amounts("Energy by month (kWh)", "Month", frame)
