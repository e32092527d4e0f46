"""The schema of the sheets that describe the site as a whole: Project and Constraints."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from mgopt.instance.parameters import REQUIRED, ParameterTable, Varying, declare

FORMAT_VERSION = 1
#: No outage is followed for longer, and none longer can be designed for.
LONGEST_OUTAGE_HOURS = 168
SURVIVAL = "constraints.min_outage_survival_hours"

#: What is counted besides CO2. Each is the start of a parameter's name on Fuel, and perhaps on Grid and Constraints.
POLLUTANTS = ("nox", "so2", "particulates", "co", "hydrocarbons")


def escalation(meaning: str) -> Any:
    return declare("number", meaning, "fraction/year", blank="inflation", low=-0.5)


def priority_weight() -> Any:
    meaning = "Multiplies these costs when the design is chosen, but not when it is reported. Below 1 favours it."
    return declare("number", meaning, "", 1.0, low=0, above_low=True, high=1000, group="cost")


def _weather(meaning: str, unit: str, blank: str, low: float, high: float) -> Any:
    return declare("varying", meaning, unit, blank=blank, low=low, high=high, group="weather")


@dataclass(frozen=True, kw_only=True)
class Project(ParameterTable):
    sheet: ClassVar[str] = "Project"

    name: str = declare("text", "The title of the report.", default="", blank="the file's name")
    format_version: int = declare("integer", "The version of this layout.", default=1, choices=(FORMAT_VERSION,))
    currency: str = declare("text", "The label on money, such as USD or Rs.", default="", blank="none")
    number_style: str = declare(
        "choice",
        "How reports write numbers. indian groups digits as in 12,34,567, and gives large sums in lakh and crore.",
        default="international",
        choices=("international", "indian"),
    )
    year: int = declare(
        "integer", "Gives the weekdays. A leap year has 8,784 hours.", default=2025, low=1900, high=2200
    )
    timestep_minutes: int = declare("integer", "The length of a step.", "minutes", 60, choices=(60, 30, 15, 10, 5))
    lifetime_years: int = declare("integer", "The years that are costed.", "years", REQUIRED, low=1, high=100)
    discount_rate: float = declare("number", "The nominal discount rate.", "fraction/year", REQUIRED, low=-0.5)
    inflation_rate: float = declare("number", "The general rise in prices.", "fraction/year", 0.0, low=-0.5)
    om_escalation_rate: float | None = escalation("The rise in O&M and insurance costs.")
    cash_flow_timing: str = declare("choice", "When in each year its costs fall.", "", "end", choices=("end", "start"))
    salvage: str = declare(
        "choice", "Whether life left at the end is credited.", "", "linear", choices=("linear", "none")
    )
    operating_years: tuple[int, ...] | str | None = declare(
        "years",
        "The years to model where load grows or plant ages, such as 1, 10, 25 or all. The rest are interpolated.",
        blank="chosen",
    )
    investment_years: tuple[int, ...] | str | None = declare(
        "years", "Later project years at whose start more plant may be bought, such as 6, 11.", blank="none"
    )
    baseline_variant: str | None = declare(
        "text",
        "The variant that savings are measured against, such as a diesel mini-grid.",
        blank="the site with no project",
    )
    fixed_capex: float = declare(
        "number", "Capital cost whatever is built: lines, controls, permits.", "money", 0.0, low=0, group="cost"
    )
    fixed_om_per_year: float = declare(
        "number", "Yearly cost whatever is built.", "money/year", 0.0, low=0, group="cost"
    )
    overhead_fraction: float = declare(
        "number", "Overheads, as a share of first purchases before subsidy.", "fraction", 0.0, high=5, group="cost"
    )
    carbon_price_per_tonne: float = declare(
        "number", "Paid on the CO2 from fuel and import.", "money/tonne", 0.0, low=0, group="cost"
    )
    carbon_escalation_rate: float | None = escalation("The rise in the carbon price.")
    distribution_loss_fraction: float = declare(
        "number", "Energy lost in the site's lines, as a share of the load served.", "fraction", 0.0
    )
    latitude: float | None = declare(
        "number", "North is positive.", "degrees", blank="the weather file's", low=-90, high=90, group="weather"
    )
    longitude: float | None = declare(
        "number", "East is positive.", "degrees", blank="the weather file's", low=-180, high=180, group="weather"
    )
    timezone: float | None = declare(
        "zone",
        "Local standard time: hours ahead of UTC (5.5), or a zone's name (Asia/Kolkata).",
        "hours",
        blank="the weather file's",
        low=-12,
        high=14,
        group="weather",
    )
    altitude_m: float | None = declare(
        "number", "Height above sea level.", "m", blank="the weather file's, or 0", low=-500, high=9000, group="weather"
    )
    weather: str | None = declare(
        "file",
        "A weather file, such as EPW, TMY3, NSRDB, PVGIS or NASA POWER. It fills the weather rows left blank.",
        blank="none",
        group="weather",
    )
    weather_year: int | None = declare(
        "integer",
        "The year to take from a weather file that holds several.",
        blank="the file's only year",
        low=1900,
        high=2200,
        group="weather",
    )
    ghi_kwh_per_m2_day: Varying | None = _weather(
        "Sun on the horizontal as 12 monthly means, from which an hourly year is made.", "kWh/m2/day", "none", 0, 13
    )
    ghi_w_per_m2: Varying | None = _weather("Global horizontal irradiance.", "W/m2", "the weather file's", 0, 1600)
    dni_w_per_m2: Varying | None = _weather("Direct normal irradiance.", "W/m2", "derived from global", 0, 1600)
    dhi_w_per_m2: Varying | None = _weather("Diffuse horizontal irradiance.", "W/m2", "derived from global", 0, 1600)
    air_temperature_c: Varying | None = _weather("Air temperature.", "°C", "the weather file's", -90, 60)
    wind_speed_m_per_s: Varying | None = _weather(
        "Wind speed. From one mean, or 12 by month, an hourly year is made.", "m/s", "the weather file's", 0, 100
    )
    wind_height_m: float = declare(
        "number",
        "The height at which wind speed was measured.",
        "m",
        10.0,
        blank="the weather file's, or 10",
        low=0,
        above_low=True,
        group="weather",
    )
    wind_weibull_shape: float = declare(
        "number", "For wind made from means: 1.5 is gusty, and 3 steady.", "", 2.0, low=1, high=10, group="weather"
    )
    wind_autocorrelation: float = declare(
        "number",
        "For wind made from means: how closely an hour follows the last.",
        "",
        0.9,
        low=0,
        high=0.99,
        group="weather",
    )
    seed: int = declare("integer", "Picks the noise, and the weather made from means.", default=0, low=0, high=999_999)


def _limit(meaning: str, unit: str, tightens: int, **details: Any) -> Any:
    return declare("number", meaning, unit, blank="no limit", low=0, tightens=tightens, **details)


@dataclass(frozen=True, kw_only=True)
class Constraints(ParameterTable):
    sheet: ClassVar[str] = "Constraints"

    max_unmet_fraction: float = declare("number", "The share of load that may go unmet.", "fraction", 0.0, tightens=-1)
    min_reo_fraction: float | None = _limit(
        "The renewable energy obligation: renewable energy net of dump, as a share of load.", "fraction", +1, high=10
    )
    min_renewable_fraction: float | None = _limit(
        "The share of load served that comes from neither fossil fuel nor the grid. Power for heat and hydrogen loads "
        "counts as load.",
        "fraction",
        +1,
    )
    max_penetration_fraction: float | None = _limit(
        "Export in each non-peak period, as a share of its load.", "fraction", -1, high=10
    )
    max_peak_penetration_fraction: float | None = _limit(
        "Export in each peak period, as a share of its load.", "fraction", -1, high=10
    )
    min_peak_reduction_fraction: float | None = _limit(
        "The share of load in peak periods that is not imported.", "fraction", +1
    )
    max_dump_fraction: float | None = _limit(
        "Curtailment, spill, and losses in storage, converters and lines, as a share of renewable energy available.",
        "fraction",
        -1,
    )
    max_import_fraction: float | None = _limit(
        "Import in each quarter, as a share of own generation net of dump.", "fraction", -1, high=10
    )
    max_co2_kg_per_year: float | None = _limit("CO2 from fuel and import.", "kg/year", -1)
    max_nox_kg_per_year: float | None = _limit("Nitrogen oxides from fuel and import.", "kg/year", -1)
    max_so2_kg_per_year: float | None = _limit("Sulphur dioxide from fuel and import.", "kg/year", -1)
    max_particulates_kg_per_year: float | None = _limit("Particulate matter from fuel and import.", "kg/year", -1)
    min_outage_survival_hours: float | None = _limit(
        "The length of a grid outage through which the critical load is carried, whichever step it starts in.",
        "hours",
        +1,
        high=LONGEST_OUTAGE_HOURS,
    )
    min_unit_loss_cover_fraction: float | None = _limit(
        "The share of load that could be served, in every step, with any one generator unit out.",
        "fraction",
        +1,
        high=5,
    )
    unit_loss_cover_by: str = declare(
        "choice", "What may cover for the lost unit.", default="all", choices=("all", "generators")
    )
    reserve_duration_hours: float = declare(
        "number",
        "How long a battery must be able to keep up its reserve.",
        "hours",
        1.0,
        low=0,
        above_low=True,
        high=168,
    )
    max_capex: float | None = _limit("Money spent at the start, after subsidy and grants, with overheads.", "money", -1)
    max_area_m2: float | None = _limit("The area taken by all plant.", "m2", -1)
