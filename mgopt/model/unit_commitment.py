"""Unit commitment: which machines of an on/off generator run. It has one machine of any size, or whole units."""

from __future__ import annotations

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import Generator, Line, Renewable
from mgopt.lp.algebra import Linear
from mgopt.model.formulation import Block, Operation
from mgopt.model.ledger import Ledger
from mgopt.model.starts import min_run_steps, run_windows, write_starts
from mgopt.model.surrogate import Machines, Starts, recent_starts
from mgopt.model.year import Year

#: A machine that pays for its starts is at least this share of the peak load. One of no size has no starts to pay for.
LEAST_MACHINE = 1e-4


def working_unit_kw(engine: Generator) -> float | None:
    return engine.unit_size and engine.unit_size / (1 + engine.reserve_margin_fraction)


def zone_of(bus: str) -> tuple[str, ...]:
    """The buses that no line parts from this one."""
    return (AC, DC) if bus in (AC, DC) else (bus,)


def net_kw_of(year: Operation, *buses: str) -> Linear:
    """What is given to these buses, less what is taken from them."""
    return sum((flow for _, bus, flow in year.bus_flows if bus in buses), Linear())


def shortfall_kw(wanted_kw: np.ndarray, unit_kw: np.ndarray, count: Linear) -> Linear:
    """A linear lower bound on what `count` units leave of `wanted_kw`. `unit_kw` is 0 for a machine of any size."""
    full_units = np.floor(np.divide(wanted_kw, unit_kw, out=np.zeros(len(unit_kw)), where=unit_kw > 0))
    return (wanted_kw - full_units * unit_kw) * (full_units + 1 - count)


class UnitCommitment:
    """The running capacity, minimum load and wear of one generator. `rating` is the output of each kW that runs."""

    def __init__(self, year: Year, block: Block, engine: Generator, rating: np.ndarray, output: Linear) -> None:
        """Ties the running capacity to the integer `units_running`, and keeps a running machine at its minimum load.

        installed:  running[t] <= K
        units_run:  running[t] == unit size * units_running[t], where there is a unit size
        min_load:   output[t] >= min_load * rating[t] * running[t]
        spill:      spilled[t] <= min_load * rating[t] * running[t]
        """
        self._year, self._block, self._engine, self._rating, self._output = year, block, engine, rating, output
        self._size, self._unit_kw, steps = year.design.working_size(engine), working_unit_kw(engine), year.steps
        most = np.where(rating > 0, np.inf if self._unit_kw else 1.0, 0.0)
        self._count = block.variable("units_running", steps, upper=most, integer=True)
        self.capacity_kw = block.variable("running_kw", steps)
        self._whole_rows = block.constrain(
            "installed", self.capacity_kw <= self._size, "No more runs than is installed.", steps=steps
        )
        self._tightening_rows = [np.zeros(0, dtype=int)]
        if self._unit_kw:
            whole = self.capacity_kw == self._unit_kw * self._count
            block.constrain("units_run", whole, "Whole units run.", steps=steps)
        else:
            self._write_one_machine()

        self.spilled_kw: Linear | None = None
        if engine.min_load_fraction:
            least = engine.min_load_fraction * rating * self.capacity_kw
            self.spilled_kw = block.variable("spilled_kw", steps, tie_cost=2)
            block.constrain("min_load", output >= least, "A running machine gives its minimum load.", steps=steps)
            meaning = "Only what the minimum load forces is spilled."
            block.constrain("spill", self.spilled_kw <= least, meaning, steps=steps)
        if engine.lifetime_hours:
            most_wear = year.site.calendar.days_in_year * 24 / engine.lifetime_hours
            year.wear(engine, year.total(self.capacity_kw) / engine.lifetime_hours, most_wear)
        self._starts: Starts | None = None
        run_steps = min_run_steps(engine, year.step_hours)
        if engine.start_cost or run_steps > 1:
            starts, self._starts = write_starts(block, self._count, run_steps, rating > 0)
            per_year = engine.start_cost * year.total(starts) / year.step_hours
            year.pay(per_year, year.site.instance.project.om_escalation_rate, engine.priority_weight)

    def _write_one_machine(self) -> None:
        """Makes the running capacity equal to the size times the binary `on`, by McCormick's envelope.

        on_whole:  running[t] >= K - M * (1 - on[t])
        on_least:  running[t] >= the smallest K that can run * on[t]
        off_none:  running[t] <= M * on[t]
        """
        year, running, on = self._year, self.capacity_kw, self._count
        engine, most = self._engine, year.design.at_most(self._size)
        smallest = year.design.size_range(engine)[0]
        may_be_nothing = not smallest and bool(engine.start_cost)
        smallest = smallest or engine.smallest_purchase or may_be_nothing * LEAST_MACHINE * year.site.load_kw.max()
        for name, relation in {
            "on_whole": running >= self._size - most * (1 - on),
            "on_least": running >= smallest / (1 + engine.reserve_margin_fraction) * on,
            "off_none": running <= most * on,
        }.items():
            meaning = "One machine runs whole, or not at all."
            rows = self._block.constrain(name, relation, meaning, steps=year.steps, has_big_m=name != "on_least")
            if not (name == "on_least" and may_be_nothing):
                self._tightening_rows.append(rows)

    def connect(self) -> None:
        """Adds cuts that every integer schedule meets, and that keep the relaxation from running part of a machine."""
        year, wanted_kw = self._year, self._year.sent_out_kw.constant
        own = self._output - (self.spilled_kw or 0.0)
        shed = (1 + year.site.instance.project.distribution_loss_fraction) * year.unmet_kw
        others = year.generation_kw - own + year.discharge_kw + year.from_other_carriers_kw + year.import_kw + shed
        firm_kw = others - year.weather_kw
        self._write_shortfall("others_step_in", others, wanted_kw)
        if any(year.design.size_range(plant)[1] < np.inf for plant in year.site.instance.all(Renewable)):
            left_kw = np.maximum(wanted_kw - year.design.at_largest(year.weather_capacity_kw), 0.0)
            self._write_shortfall("firm_steps_in", firm_kw, left_kw)
        if year.site.instance.all(Line):
            self._write_local_shortfall()
        year.record.surrogate_terms.weather_kw = year.weather_capacity_kw
        year.record.surrogate_terms.machines.append(
            Machines(
                owner=self._engine.name,
                count=self._count.columns,
                running=self.capacity_kw.columns,
                output=self._output.columns,
                spilled=self.spilled_kw.columns if self.spilled_kw else None,
                size=self._size,
                unit_kw=self._unit_kw,
                rating=self._rating,
                least=self._engine.min_load_fraction * self._rating,
                tightening_rows=np.concatenate(self._tightening_rows),
                whole_rows=self._whole_rows,
                wanted_kw=wanted_kw,
                firm_kw=firm_kw,
                starts=self._starts,
            )
        )

    def _write_local_shortfall(self) -> None:
        """Writes the same cut for the generator's own bus, whose other sources include what lines bring.

        local_steps_in:  `others_step_in`, with the load and the sources of that bus alone
        """
        net_kw = net_kw_of(self._year.record, *zone_of(self._engine.bus))
        rows, columns, _ = net_kw.entries()
        gives = net_kw.coefficients(self._block.formulation.column_count)
        gives[self._output.columns] = 0.0
        columns, first = np.unique(columns, return_index=True)
        others_kw = Linear(np.zeros(len(net_kw)), ((rows[first], columns, gives[columns].clip(0)),))
        self._write_shortfall("local_steps_in", others_kw, np.maximum(-net_kw.constant, 0.0))

    def _write_shortfall(self, name: str, others_kw: Linear, wanted_kw: np.ndarray) -> None:
        """Writes the mixed-integer rounding cut of `others + unit * count >= wanted`, with n = floor(wanted / unit).

        others_step_in:  others[t] >= (wanted[t] - n[t] * unit[t]) * (n[t] + 1 - count[t])
        firm_steps_in:   the same, without sun and wind in `others`, and with their most taken off `wanted`
        """
        made_up = others_kw >= shortfall_kw(wanted_kw, self._rating * (self._unit_kw or 0.0), self._count)
        meaning = "Where too few units run to meet the load, other sources make up the rest."
        self._tightening_rows.append(self._block.constrain(name, made_up, meaning, steps=self._year.steps))


def account_for_running(ledger: Ledger, engine: Generator, rating: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Checks a generator's commitment and enters its duty. Returns the running capacity and the power spilled."""
    name, size, running_kw = engine.name, ledger.working_size(engine), ledger.column(engine, "running_kw")
    unit_kw = working_unit_kw(engine) or size
    count = np.round(running_kw / unit_kw) if unit_kw else np.zeros(len(running_kw))
    ledger.check_equal(f"the running of {name} in whole machines", running_kw, count * unit_kw)
    ledger.check(f"the running capacity of {name}", running_kw, 0.0, size)
    least_kw = engine.min_load_fraction * rating * running_kw
    ledger.check(f"the minimum load of {name}", ledger.column(engine, "output_kw"), least_kw)
    spilled_kw = ledger.column(engine, "spilled_kw") if engine.min_load_fraction else np.zeros(len(running_kw))
    ledger.check(f"the spill of {name}", spilled_kw, 0.0, least_kw)

    hours = ledger.total(running_kw) / ledger.sizes[name] if size else 0.0
    ledger.duty[name] |= {"running_hours": hours, "starts_per_year": _account_for_starts(ledger, engine, count, rating)}
    if engine.lifetime_hours:
        ledger.wear_per_year[name] = hours / engine.lifetime_hours
    return running_kw, spilled_kw


def _account_for_starts(ledger: Ledger, engine: Generator, count: np.ndarray, rating: np.ndarray) -> float:
    """Checks the minimum run time, pays for the starts, and returns their number in a year."""
    step_hours, before = ledger.site.calendar.step_hours, np.roll(count, 1)
    window = run_windows(min_run_steps(engine, step_hours), rating > 0)
    if ledger.starts is not None and (engine.start_cost or engine.min_run_hours):
        # A controller begins the year with every machine off, and the year's end cuts its last run short.
        before[0], window = 0.0, np.minimum(window, np.arange(len(count)) + 1)
    starts = np.maximum(count - before, 0.0)
    ledger.check(f"the minimum run time of {engine.name}", count, recent_starts(starts, window), typical=1.0)
    per_year = ledger.total(starts) / step_hours
    if engine.start_cost:
        ledger.pay(engine, "om", engine.start_cost * per_year, ledger.site.instance.project.om_escalation_rate)
    return per_year
