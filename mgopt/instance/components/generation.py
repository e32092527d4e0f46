"""The sheets of plant that makes power or heat, and of its fuels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from mgopt.instance.components.base import Component, Sized, ageing, cost, incentive, noise, on_bus, operating_reserve
from mgopt.instance.finance import term_years
from mgopt.instance.parameters import REQUIRED, Varying, declare
from mgopt.instance.settings import escalation


def _physical(meaning: str, unit: str, default: float | None = None, **details: Any) -> Any:
    return declare("number", meaning, unit, default, group="weather", **details)


@dataclass(frozen=True, kw_only=True)
class Renewable(Sized):
    """Plant whose output the weather limits."""

    availability: Varying | None = declare(
        "varying", "Output that each kW installed can give.", "kW/kW", blank="derived from weather", low=0, high=1.5
    )
    derate_fraction: float = _physical("The share of output left after soiling, wiring and the like.", "fraction", 1.0)
    ageing_per_year: float = ageing("ageing_per_year", "The share of its output that it loses each year.")
    om_per_kwh: float = cost("Operation and maintenance by what it could give, curtailed or not.", "money/kWh", 0.0)
    operating_reserve_fraction: float | None = operating_reserve("what it could give")
    bus: str = on_bus()
    production_credit_per_kwh: float = incentive("The tax credit on output. It does not rise with time.", "money/kWh")
    production_payment_per_kwh: float = incentive(
        "The payment for output, which is taxed. It does not rise with time.", "money/kWh"
    )
    production_years: int | None = term_years(
        "The first years of the project, in which that credit and payment are earned.", "the project's life"
    )


@dataclass(frozen=True, kw_only=True)
class PV(Renewable):
    sheet: ClassVar[str] = "PV"

    tilt_deg: float | None = _physical("Slope from horizontal.", "degrees", blank="the latitude", low=0, high=90)
    azimuth_deg: float | None = _physical(
        "180 is south, 90 east.", "degrees", blank="faces the equator", low=0, high=360
    )
    plane_irradiance_w_per_m2: Varying | None = declare(
        "varying",
        "Irradiance on the array itself, in place of tilt, azimuth and albedo.",
        "W/m2",
        blank="derived from weather",
        low=0,
        high=1600,
        group="weather",
    )
    albedo_fraction: float = _physical("The share of light that the ground reflects.", "fraction", 0.2)
    temperature_coefficient_per_c: float = _physical(
        "The change in output for each degree of cell heat above 25 °C, such as -0.004.", "1/°C", 0.0, low=-0.02, high=0
    )
    noct_c: float = _physical("Nominal operating cell temperature.", "°C", 45.0, low=20, high=80)
    low_light_w_per_m2: float = _physical(
        "Below this irradiance, such as 150, efficiency falls in proportion to it.", "W/m2", 0.0, low=0, high=1000
    )


@dataclass(frozen=True, kw_only=True)
class Wind(Renewable):
    sheet: ClassVar[str] = "Wind"

    power_curve: str | None = declare(
        "reference",
        "Output by wind speed in m/s. Its highest point counts as the rating.",
        blank="a ramp",
        refers_to="Curves",
        group="weather",
    )
    cut_in_m_per_s: float | None = _physical("The speed where the ramp starts.", "m/s", blank="give power_curve", low=0)
    rated_m_per_s: float | None = _physical("The speed of full output.", "m/s", blank="give power_curve", low=0)
    cut_out_m_per_s: float | None = _physical("The speed where it stops.", "m/s", blank="give power_curve", low=0)
    hub_height_m: float | None = _physical("Hub height.", "m", blank="where wind was measured", low=0, above_low=True)
    roughness_length_m: float | None = _physical(
        "Corrects speed for height by the log law.", "m", blank="the power law", low=0, above_low=True, high=5
    )
    shear_exponent: float | None = _physical(
        "Corrects speed for height by the power law.", "", blank="1/7", low=0, high=1
    )
    air_density_correction: bool = declare(
        "flag", "Corrects the curve for altitude and air temperature.", default=False, group="weather"
    )


@dataclass(frozen=True, kw_only=True)
class Fuelled(Sized):
    """Plant that burns fuel."""

    fuel: str = declare("reference", "The fuel that it burns.", default=REQUIRED, refers_to="Fuel")
    fuel_per_kwh: float = declare("number", "Fuel burnt for output.", "fuel units/kWh", REQUIRED, low=0, above_low=True)
    om_per_kwh: float = cost("Operation and maintenance by output.", "money/kWh", 0.0)
    availability: Varying = declare("varying", "The share of its rating that it can give.", "fraction", 1.0)


@dataclass(frozen=True, kw_only=True)
class Generator(Fuelled):
    sheet: ClassVar[str] = "Generator"

    fuel_per_kw_hour: float = declare(
        "number", "Fuel burnt at no load, for each kW that is running.", "fuel units/kW/hour", 0.0, low=0
    )
    om_per_kw_hour: float = cost("Operation and maintenance, for each kW that is running.", "money/kW/hour", 0.0)
    min_load_fraction: float = declare(
        "number", "The least that a running machine gives, as a share of its rating.", "fraction", 0.0, tightens=+1
    )
    start_cost: float = cost("The cost of each start of each machine, in fuel and wear.", "money", 0.0)
    min_run_hours: float = declare(
        "number",
        "The least time that a machine runs once started, rounded up to whole steps.",
        "hours",
        0.0,
        low=0,
        high=168,
    )
    lifetime_hours: float | None = declare(
        "number",
        "The running hours between replacements, if they pass before lifetime_years.",
        "hours",
        blank="no limit",
        low=100,
        group="cost",
    )
    heat_kwh_per_kwh: float = declare(
        "number", "Heat that can be recovered, for each kWh of output.", "kWh/kWh", 0.0, low=0, high=20
    )
    biogas: str | None = declare("reference", "The plant whose gas it co-fires.", blank="none", refers_to="Biogas")
    biogas_substitution_ratio: float | None = declare(
        "number",
        "Gas that replaces one unit of fuel.",
        "kg/fuel unit",
        blank="needed with biogas",
        low=0,
        above_low=True,
    )
    min_fossil_fraction: float = declare(
        "number", "The share of fuel that gas cannot replace, in every step.", "fraction", 0.0, tightens=+1
    )
    biogas_derate_fraction: float = declare(
        "number", "The share of its rating that a co-fired engine keeps.", "fraction", 1.0, above_low=True
    )
    bus: str = on_bus()

    @property
    def gives_heat(self) -> bool:
        return bool(self.heat_kwh_per_kwh)

    @property
    def on_off(self) -> bool:
        """Whether it needs unit commitment, because running has a cost or a minimum load of its own."""
        runs_at_a_cost = self.fuel_per_kw_hour or self.om_per_kw_hour or self.lifetime_hours
        return bool(runs_at_a_cost or self.min_load_fraction or self.start_cost or self.min_run_hours)

    @property
    def in_one_purchase(self) -> bool:
        return bool(self.lifetime_hours) or (self.on_off and not self.unit_size)


@dataclass(frozen=True, kw_only=True)
class Boiler(Fuelled):
    """Its size and its output are heat."""

    sheet: ClassVar[str] = "Boiler"

    @property
    def gives_heat(self) -> bool:
        return True


def _emission(gas: str) -> Any:
    return declare("number", f"{gas} from burning it.", "kg/fuel unit", 0.0, low=0)


@dataclass(frozen=True, kw_only=True)
class Fuel(Component):
    sheet: ClassVar[str] = "Fuel"

    unit: str = declare("text", "What it is measured in, such as litre, kg or m3.", default="", blank="fuel unit")
    price: float = cost("The price of one unit.", "money/fuel unit", REQUIRED)
    co2_kg_per_unit: float = _emission("CO2")
    nox_kg_per_unit: float = _emission("Nitrogen oxides")
    so2_kg_per_unit: float = _emission("Sulphur dioxide")
    particulates_kg_per_unit: float = _emission("Particulate matter")
    co_kg_per_unit: float = _emission("Carbon monoxide")
    hydrocarbons_kg_per_unit: float = _emission("Unburnt hydrocarbons")
    escalation_rate: float | None = escalation("The rise in its price.")
    tank_size_units: float | None = declare(
        "number",
        "The fuel on site when an outage starts. It limits outage survival only.",
        "fuel units",
        blank="never runs out",
        low=0,
        tightens=-1,
        heading="Reserve",
    )
    renewable: bool = declare("flag", "Whether output from it counts as renewable.", default=False)


@dataclass(frozen=True, kw_only=True)
class Biogas(Sized):
    sheet: ClassVar[str] = "Biogas"
    size_unit: ClassVar[str] = "kg"

    feedstock_kg_per_hour: Varying = declare("varying", "Feedstock on offer.", "kg/hour", REQUIRED, low=0)
    day_noise_fraction: float = noise("day")
    step_noise_fraction: float = noise("step")
    gas_yield_fraction: float = declare("number", "Gas from each kg taken.", "fraction", REQUIRED, above_low=True)
    feedstock_price: float = cost("The price of feedstock taken.", "money/kg", 0.0)
    min_level_fraction: float = declare("number", "The reserve kept in the gas store.", "fraction", 0.0, tightens=+1)
