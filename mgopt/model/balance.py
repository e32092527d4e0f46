"""The balance of power over the whole site, and on the DC and heat buses."""

from __future__ import annotations

from mgopt.model.year import Year


def write_balance(year: Year) -> None:
    block, formulation = year.block, year.block.formulation
    taken_kw = year.sent_out_kw + year.charge_kw + year.converter_loss_kw + year.export_kw
    year.record.surrogate_terms.balance_rows = block.constrain(
        "balance",
        year.generation_kw + year.discharge_kw + year.import_kw == taken_kw,
        "Supply meets the load served, charging, losses and export.",
        steps=year.steps,
    )
    if "dc" in year.surplus_kw:
        block.constrain("dc_balance", year.surplus_kw["dc"] == 0.0, "The DC bus balances too.", steps=year.steps)
        year.price("marginal_price_dc", formulation.constraints[-1])
    if "heat" in year.surplus_kw:
        meaning = "Boilers and recovered heat meet the heat load. The rest is vented."
        rows = block.constrain("heat_balance", year.surplus_kw["heat"] >= 0.0, meaning, steps=year.steps)
        year.record.surrogate_terms.priced_rows.append(rows)
        year.price("marginal_price_heat", formulation.constraints[-1])

    project = year.site.instance.project
    if project.distribution_loss_fraction:
        loss_kw = project.distribution_loss_fraction * year.served_kw
        year.show(project, "distribution_loss_kw", loss_kw, "loss", "Distribution losses")
