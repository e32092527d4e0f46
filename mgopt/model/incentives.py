"""Production incentives: the tax credits and payments that are earned on each kWh of PV and wind output."""

from __future__ import annotations

from mgopt.instance.components import Renewable
from mgopt.model.year import Year
from mgopt.profiles.site import Site


def production_incentives(plant: Renewable) -> dict[str, float]:
    """By kind of payment, what each kWh of output earns."""
    credit, payment = plant.production_credit_per_kwh, plant.production_payment_per_kwh
    return {kind: rate for kind, rate in {"production_credit": credit, "production_payment": payment}.items() if rate}


def production_value(site: Site, plant: Renewable) -> float:
    """The present value, after tax, of what one kWh a year of output earns."""
    earned = production_incentives(plant).items()
    return sum(per_kwh * site.after_tax_worth(kind, 0.0, plant.production_years) for kind, per_kwh in earned)


def write_loss_penalty(year: Year) -> None:
    """Charges the energy lost in stores and converters at the highest incentive, so that wasting it never pays."""
    plants, formulation = year.site.instance.all(Renewable), year.block.formulation
    highest = max(plant.priority_weight * production_value(year.site, plant) for plant in plants)
    penalty = highest * year.total(year.storage_loss_kw + year.converter_loss_kw)
    formulation.costs.append((penalty, 1.0))
    formulation.loss_penalty += penalty
