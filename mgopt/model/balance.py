"""The balance of supply and demand on every bus."""

from __future__ import annotations

from mgopt.instance.buses import AC
from mgopt.instance.components import Load
from mgopt.instance.network import named_buses
from mgopt.lp.algebra import Linear
from mgopt.model.year import Year


def write_balance(year: Year) -> None:
    """Makes supply meet demand on every bus, in every step. `net[b, t]` is what is given to bus b less what is taken.

        balance:       sum(net[b, t] for electric buses b) == 0
        NAME_balance:  net[NAME, t] == 0, or >= 0 where a surplus may be vented

    Every bus but AC has a row of the second kind. The AC bus needs none, since the other rows imply its balance.
    """
    block, record = year.block, year.record
    for name in named_buses(year.site.instance):
        _move_extra_load(year, name)

    def net(*buses: str) -> Linear:
        return sum((flow for _, bus, flow in record.bus_flows if bus in buses), Linear())

    record.surrogate_terms.balance_rows = block.constrain(
        "balance",
        net(*(bus.name for bus in record.buses if bus.electric)) == 0.0,
        "Supply meets the load served, charging, losses and export.",
        steps=year.steps,
    )
    for bus in (each for each in record.buses if each.name != AC):
        surplus, vents = net(bus.name), bus.carrier.may_vent and bus.name not in year.closed_buses
        rows = block.constrain(
            f"{bus.name}_balance",
            surplus >= 0.0 if vents else surplus == 0.0,
            f"Supply meets demand for {bus.label}." + " Any surplus is vented." * vents,
            steps=year.steps,
        )
        year.price(bus.price_column, block.formulation.constraints[-1])
        if not bus.electric:
            record.surrogate_terms.priced_rows.append(rows)

    project = year.site.instance.project
    if project.distribution_loss_fraction:
        loss_kw = project.distribution_loss_fraction * year.served_kw
        year.show(project, "distribution_loss_kw", loss_kw, "loss", "Distribution losses")


def _move_extra_load(year: Year, bus: str) -> None:
    """Adds a variable, fixed at zero, that moves extra load from the AC bus to this one.

    Its reduced cost is the difference between the two buses' marginal prices, with the reserve that the load needs.
    """
    instance = year.site.instance
    moved = year.block.variable(f"{bus}_extra_load_kw", year.steps, upper=0.0)
    sent_out = (1 + instance.project.distribution_loss_fraction) * moved
    most_reserve = max(load.operating_reserve_fraction or 0.0 for load in instance.all(Load))
    for name, load_kw in ((bus, sent_out), (AC, -sent_out)):
        year.give(instance.project, name, -load_kw)
        year.reserve.add_load(load_kw, most_reserve, name)
