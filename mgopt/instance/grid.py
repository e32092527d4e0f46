"""The schema of the grid connection, its tariff and its outages."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from mgopt.instance.parameters import REQUIRED, ParameterTable, Varying, declare
from mgopt.instance.rates import Rates
from mgopt.instance.settings import escalation, priority_weight

#: The unit that marks a text as a list of days of the year.
DATES = "dates"
_EXTENSION = "Extending the grid"


def _charge(meaning: str, unit: str) -> Any:
    return declare("number", meaning, unit, blank="none", low=0, group="cost")


def _months() -> Any:
    return declare("months", "Such as 6-9, Nov-Feb or 1,2,12.", default=tuple(range(1, 13)))


def _days() -> Any:
    choices = ("all", "weekday", "weekend", "saturday", "sunday", "holiday")
    return declare("choice", "The days of the week. A holiday counts as a Sunday.", default="all", choices=choices)


def _of_line(meaning: str, unit: str, default: float | None = None, low: float = 0, **details: Any) -> Any:
    return declare("number", meaning, unit, default, low=low, group="cost", heading=_EXTENSION, **details)


@dataclass(frozen=True, kw_only=True)
class Grid(ParameterTable):
    sheet: ClassVar[str] = "Grid"
    #: The parameters that describe the line to a grid that does not yet reach the site.
    EXTENSION: ClassVar[tuple[str, ...]] = (
        *("extension_km", "extension_capex_per_km", "extension_fixed_capex", "extension_om_per_km_year"),
        *("extension_lifetime_years", "build_extension"),
    )

    enabled: bool = declare("flag", "No makes the site an island, as does leaving the whole sheet blank.", default=True)
    import_price: Varying | None = declare(
        "varying", "The price of energy bought, where Tariff gives none.", "money/kWh", blank="Tariff's", group="cost"
    )
    export_price: Varying | None = declare(
        "varying", "The price of energy sold, where Tariff gives none.", "money/kWh", blank="no export", group="cost"
    )
    tariff_file: str | None = declare("file", "A URDB tariff in JSON, in place of typed prices.", blank="none")
    import_fee_per_kwh: float = declare(
        "number", "Due on every kWh imported. Netting does not offset it.", "money/kWh", 0.0, low=0, group="cost"
    )
    net_metering: str = declare(
        "choice",
        "Sets export against import in each tariff period, over this time. Rolling banks a month's surplus kWh.",
        default="none",
        choices=("none", "monthly", "annual", "rolling", "hourly"),
    )
    true_up_month: int = declare(
        "integer", "Under rolling, the month at whose end banked kWh earn the export price.", "", 12, low=1, high=12
    )
    max_net_metering_kw: float | None = declare(
        "number", "With more PV and wind than this, nothing is netted.", "kW", blank="none", low=0, tightens=-1
    )
    export_while_importing: bool = declare(
        "flag", "Gross metering: yes lets own generation be sold while the load is bought.", default=False
    )
    self_consumption: bool = declare(
        "flag", "No is buy all, sell all: under gross metering, the whole load must be bought.", default=True
    )
    export_stored_import: bool = declare(
        "flag", "No bars exporting energy that a battery took from the grid, as gross metering does.", default=True
    )
    holidays: str | None = declare("text", "The public holidays, such as 1 Jan, 25 Dec.", DATES, blank="none")
    baseline_tariff_file: str | None = declare(
        "file", "A URDB tariff that the site would be on with no project.", blank="none"
    )
    baseline_tariff_variant: str | None = declare(
        "text", "Or a variant that gives the tariff with no project.", blank="none"
    )
    max_import_kw: float | None = declare("number", "The most power bought.", "kW", blank="none", low=0, tightens=-1)
    max_export_kw: float | None = declare("number", "The most power sold.", "kW", blank="none", low=0, tightens=-1)
    availability: Varying = declare(
        "varying",
        "0 in an outage, and else 1. A share between scales the limits on import and export.",
        "fraction",
        1.0,
    )
    fixed_charge_per_month: float = declare("number", "The standing charge.", "money/month", 0.0, low=0, group="cost")
    demand_charge_per_kw: float | None = _charge("The charge on each month's peak import.", "money/kW/month")
    ratchet_fraction: float | None = declare(
        "number",
        "The share of an earlier month's peak on which the demand charge is due, at least.",
        "fraction",
        blank="none",
    )
    ratchet_months: int = declare("integer", "How far the ratchet looks back.", "months", 11, low=1, high=12)
    contract_charge_per_kw: float | None = _charge("The monthly charge on contracted power.", "money/kW/month")
    contracted_kw: float | None = declare(
        "number",
        "The contracted power, which import may not exceed.",
        "kW",
        blank="the year's peak",
        low=0,
        tightens=-1,
    )
    min_charge_per_month: float | None = _charge("The least that a month's bill comes to.", "money/month")
    min_charge_per_year: float | None = _charge("The least that a year's bills come to.", "money/year")
    peak_credit_per_kwh: float = declare(
        "number", "Paid for each kWh by which import in peak periods is cut.", "money/kWh", 0.0, low=0, group="cost"
    )
    escalation_rate: float | None = escalation("The rise in all grid prices, charges and credits.")
    co2_kg_per_kwh: Varying = declare("varying", "CO2 of energy bought.", "kg/kWh", 0.0, low=0)
    nox_kg_per_kwh: Varying = declare("varying", "Nitrogen oxides of energy bought.", "kg/kWh", 0.0, low=0)
    so2_kg_per_kwh: Varying = declare("varying", "Sulphur dioxide of energy bought.", "kg/kWh", 0.0, low=0)
    particulates_kg_per_kwh: Varying = declare("varying", "Particulate matter of energy bought.", "kg/kWh", 0.0, low=0)
    priority_weight: float = priority_weight()
    extension_km: float | None = _of_line(
        "The distance to the grid, for a site that has none today. A line is built if that costs less than an island.",
        "km",
        blank="the site is on the grid",
    )
    extension_capex_per_km: float | None = _of_line(
        "The installed price of the line.", "money/km", blank="needed with extension_km"
    )
    extension_fixed_capex: float = _of_line(
        "The price of the connection at any distance, such as a transformer and fees.", "money", 0.0
    )
    extension_om_per_km_year: float = _of_line("The line's operation and maintenance.", "money/km/year", 0.0)
    extension_lifetime_years: float | None = _of_line(
        "The years between replacements of the line and the connection.", "years", low=0.1, blank="the project's life"
    )
    build_extension: bool | None = declare(
        "flag", "Yes builds the line whatever it costs, and no keeps the island.", blank="chosen", heading=_EXTENSION
    )

    #: What `baseline_tariff_file` or `baseline_tariff_variant` gives.
    baseline: BaselineTariff | None = field(default=None, compare=False, repr=False)

    @property
    def import_limit_kw(self) -> float:
        return min((limit for limit in (self.max_import_kw, self.contracted_kw) if limit is not None), default=math.inf)


@dataclass(frozen=True, kw_only=True)
class Row(ParameterTable):
    """A row of a table sheet. Rows that share a name share their addresses."""

    #: The column that holds the name.
    named_by: ClassVar[str]

    @property
    def key(self) -> str:
        return f"{self.sheet.lower()}.{getattr(self, self.named_by)}"


@dataclass(frozen=True, kw_only=True)
class TariffRow(Row):
    sheet: ClassVar[str] = "Tariff"
    named_by: ClassVar[str] = "period"

    period: str = declare("text", "The period's name. Rows may share one.", default=REQUIRED)
    months: tuple[int, ...] = _months()
    days: str = _days()
    dates: str | None = declare("text", "The only days on which it holds, such as 14 Jul, 2 Aug.", DATES, blank="all")
    start_hour: float = declare("hour", "When the period starts.", "hour", 0.0, low=0, high=24)
    end_hour: float = declare("hour", "When it ends. It may wrap midnight.", "hour", 24.0, low=0, high=24)
    import_price: float | None = declare(
        "number", "The price of energy bought.", "money/kWh", blank="Grid's", group="cost"
    )
    export_price: float | None = declare(
        "number", "The price of energy sold.", "money/kWh", blank="Grid's", group="cost"
    )
    demand_charge_per_kw: float | None = _charge(
        "The charge on each month's peak import in the period. It adds to Grid's.", "money/kW/month"
    )
    coincident_charge_per_kw: float | None = _charge(
        "The yearly charge on the highest import in these hours. Such a row may overlap others.", "money/kW/year"
    )
    peak: bool = declare("flag", "Whether the peak limits and the peak credit apply.", default=False)

    @property
    def is_coincident(self) -> bool:
        return self.coincident_charge_per_kw is not None


@dataclass(frozen=True, kw_only=True)
class TierRow(Row):
    sheet: ClassVar[str] = "Tiers"
    named_by: ClassVar[str] = "tier"

    tier: str = declare("text", "The tier's name. Rows may share one.", default=REQUIRED)
    period: str | None = declare("text", "The Tariff period whose energy or peak is counted.", blank="all hours")
    months: tuple[int, ...] = _months()
    above_kwh: float | None = declare("number", "Where an energy tier starts.", "kWh/month", blank="none", low=0)
    import_price: float | None = declare(
        "number", "The price of energy in the tier.", "money/kWh", blank="none", group="cost"
    )
    extra_import_price: float | None = declare(
        "number",
        "Or what the tier adds to each step's price; it may be negative.",
        "money/kWh",
        blank="none",
        group="cost",
    )
    above_kw: float | None = declare("number", "Where a demand tier starts.", "kW", blank="none", low=0)
    demand_charge_per_kw: float | None = _charge("The charge on the part of the peak in the tier.", "money/kW/month")


@dataclass(frozen=True, kw_only=True)
class OutageRow(Row):
    """Hours without the grid: the same ones on many days, or one stretch from a date."""

    sheet: ClassVar[str] = "Outages"
    named_by: ClassVar[str] = "outage"

    outage: str = declare("text", "The outage's name. Rows may share one.", default=REQUIRED)
    months: tuple[int, ...] = _months()
    days: str = _days()
    start_hour: float = declare("hour", "When the grid goes.", "hour", 0.0, low=0, high=24)
    end_hour: float = declare("hour", "When it returns. It may wrap midnight.", "hour", 24.0, low=0, high=24)
    start_date: dt.date | None = declare(
        "date", "The day and month of a single outage, such as 14 Jul.", blank="it recurs"
    )
    duration_hours: float | None = declare(
        "hour", "How long a single outage lasts.", "hours", blank="it recurs", low=0, above_low=True, high=8784
    )
    enabled: bool = declare("flag", "No leaves the outage out.", default=True)


@dataclass(frozen=True, eq=False)
class BaselineTariff:
    """The tariff of the site with no project, where that is not the design's. The fields are those of `Instance`."""

    #: The parameters of Grid that a tariff consists of. The others describe the connection, which is the design's.
    TERMS: ClassVar[tuple[str, ...]] = (
        *("import_price", "export_price", "tariff_file", "import_fee_per_kwh", "net_metering", "true_up_month"),
        *("max_net_metering_kw", "export_while_importing", "self_consumption", "export_stored_import"),
        *("fixed_charge_per_month", "demand_charge_per_kw", "ratchet_fraction", "ratchet_months"),
        *("contract_charge_per_kw", "contracted_kw", "min_charge_per_month", "min_charge_per_year"),
        *("peak_credit_per_kwh", "escalation_rate"),
    )

    grid: Grid
    tariff: tuple[TariffRow, ...]
    tiers: tuple[TierRow, ...]
    rates: Rates | None
    #: The series that `grid` names, under names that no other series has.
    series: Mapping[str, np.ndarray]
