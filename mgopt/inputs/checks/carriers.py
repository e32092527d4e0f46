"""Warnings of figures for hydro, hydrogen and heat plant that suggest another unit or a misreading."""

from __future__ import annotations

from mgopt.inputs.checks.retyping import figure
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Electrolyser, FuelCell, HeatPump, HeatStore, Hydro, Load

#: Litres for cubic metres is a factor of 1,000. A river is doubted if its power exceeds the site's by this factor.
_FAR = 200
#: Hydrogen's higher heating value, and about twice that.
_LEAST_KWH_PER_KG, _MOST_KWH_PER_KG = 39.4, 80
#: Fuel cells that are 15% and 70% efficient, by the lower heating value.
_FUEL_CELL_KWH_PER_KG = (5, 23.3)
#: A store that loses this share each hour loses 70% in a day.
_LEAKY = 0.05


def check_carriers(review: Review) -> None:
    instance = review.instance
    for turbine in instance.all(Hydro):
        _river(review, turbine)
    for stack in instance.all(Electrolyser):
        if not _LEAST_KWH_PER_KG <= stack.kwh_per_kg <= _MOST_KWH_PER_KG:
            message = f"It takes {stack.kwh_per_kg:g} kWh for each kg, but most electrolysers take 50 to 60."
            review.warn(stack, "kwh_per_kg", message, "Give the electricity taken, not the energy in the hydrogen.")
    for cell in instance.all(FuelCell):
        if not _FUEL_CELL_KWH_PER_KG[0] <= cell.kwh_per_kg <= _FUEL_CELL_KWH_PER_KG[1]:
            message = f"It gives {cell.kwh_per_kg:g} kWh for each kg, but most fuel cells give 13 to 20."
            review.warn(cell, "kwh_per_kg", message, "Give its efficiency times 33.3, such as 16.7 for 50%.")
    for pump in instance.all(HeatPump):
        if (cop := review.highest(pump.cop)) < 0.8:
            message = f"It gives at most {cop:g} kWh of heat for each kWh, which is less than an electric heater does."
            review.warn(pump, "cop", message, f"If this is electricity over heat, give its inverse, {1 / cop:.3g}.")
    for store in instance.all(HeatStore):
        if (loss := store.loss_per_hour) >= _LEAKY:
            message = f"{store.name} would lose {1 - (1 - loss) ** 24:.0%} of its heat in a day."
            review.warn(
                store, "loss_per_hour", message, f"If this is a day's loss, type {1 - (1 - loss) ** (1 / 24):.2g}."
            )


def _river(review: Review, turbine: Hydro) -> None:
    flow, residual = review.highest(turbine.flow_m3_per_s), turbine.residual_flow_m3_per_s
    mean = float(review.by_step(turbine.flow_m3_per_s).mean())
    load_kw = sum(
        review.highest(load.demand_kw) if load.yearly_kwh is None else load.yearly_kwh / 8760
        for load in review.instance.all(Load)
    )
    if 0 < flow <= residual:
        message = f"The river never exceeds {figure(flow)} m3/s, so {turbine.name} can give nothing."
        review.warn(
            turbine, "residual_flow_m3_per_s", message, f"If this is in litres a second, type {residual / 1000:g}."
        )
    elif (power_kw := turbine.kw_per_m3_per_s * mean) > _FAR * max(
        load_kw, turbine.size or 0, turbine.max_size or 0, 1
    ):
        message = (
            f"A mean flow of {figure(mean)} m3/s would give {figure(power_kw)} kW, which is far more than the load."
        )
        review.warn(turbine, "flow_m3_per_s", message, "If it is in litres a second, divide it by 1000.")
