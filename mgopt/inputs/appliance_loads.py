"""Reading the Appliances sheet, and building the demand of the loads that name it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mgopt.inputs.cells import CellReader, build
from mgopt.inputs.references import References
from mgopt.inputs.tables.draft import Entry, names_appliances
from mgopt.inputs.tables.values import Refused, show
from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.components import Load
from mgopt.instance.names import find, label, suggest
from mgopt.profiles.appliances import appliance_kw

_SLACK_HOURS = 1e-6


class ApplianceLoads:
    """A load's demand_kw is `appliances` for every class, or `appliances#household+shop` for some."""

    def __init__(self, references: References) -> None:
        self.references, self.draft, self.findings = references, references.draft, references.findings
        self.entries = self.draft.rows["appliances"]
        #: The load that takes each class.
        self.taken_by: dict[str, str] = {}

    def named_in(self, entry: Entry) -> tuple[str, ...]:
        """The entry's cells that name the sheet. A Series column of the same name comes first."""
        typed = entry.cells["demand_kw"].value if entry.kind is Load and "demand_kw" in entry.cells else None
        return ("demand_kw",) if names_appliances(typed) and not find(typed, self.draft.series) else ()

    def demand(self, load: Entry, seed: int) -> dict[str, Any]:
        """The value of the load's demand_kw: the name of a new series. It is left out where there is a fault."""
        reader, typed = self.references.reader, load.cells["demand_kw"].value
        try:
            classes = self._classes(typed)
        except Refused as refusal:
            classes = []
            if ApplianceRow.sheet not in self.draft.broken:
                self.findings.error(load.at("demand_kw"), refusal.message, refusal.fix)
        for name in classes:
            if (first := self.taken_by.setdefault(name, load.name)) != load.name:
                message = f"The class {name} is in the load {first} too, so it is counted twice."
                self.findings.warn(load.at("demand_kw"), message, "Name each load's classes, as in appliances#shop.")
        rows = [row for row in self.rows if row.customer_class in classes] if classes else []
        if not rows or any(entry.faulty for entry in self.entries) or not (reader.year and reader.timestep_minutes):
            load.faulty.add("demand_kw")
            return {}
        by_row = [appliance_kw(row, reader.year, reader.timestep_minutes, seed) for row in rows]
        key = label(typed)
        self.references.series[key] = np.sum(by_row, axis=0)
        shares = []
        for name in classes:
            own = [(row, kw) for row, kw in zip(rows, by_row, strict=True) if row.customer_class == name]
            daily_kwh = 24 * sum(kw.mean() for _, kw in own)
            shares.append(f"{name} ({own[0][0].customers:,}) {daily_kwh:,.1f}")
        sentence = (
            f"The load {load.name} is synthetic: it is built from the Appliances sheet, with seed {seed}. "
            f"Mean kWh a day by class, with its customers: {', '.join(shares)}."
        )
        self.findings.reading(ApplianceRow.sheet, sentence)
        return {"demand_kw": key}

    def used_rows(self) -> tuple[ApplianceRow, ...]:
        """The rows that some load takes. Call it after reading the loads: it warns of the rest."""
        unused = {entry.name: entry for entry in reversed(self.entries) if entry.name not in self.taken_by}
        if not self.taken_by:
            if self.entries:
                fix = "To build a load from it, type appliances in demand_kw on the Load sheet."
                self.findings.warn(self.entries[0].place, "No load uses the Appliances sheet.", fix)
            return ()
        for name, entry in unused.items():
            if name:
                fix = f"Add it to a load's demand_kw, as in appliances#{next(iter(self.taken_by))}+{name}."
                self.findings.warn(entry.place, f"No load uses the class {name}.", fix)
        return tuple(row for row in self.rows if row.customer_class in self.taken_by)

    def _classes(self, typed: str) -> list[str]:
        known = [name for name in dict.fromkeys(entry.name for entry in self.entries) if name]
        if not self.entries:
            fix = "Fill it in. To add the sheet, run: mgopt new NEW.xlsx --from FILE --add Appliances"
            raise Refused(f"{show(typed)} names the Appliances sheet, which is missing or has no rows.", fix)
        listed = label(typed.partition("#")[2])
        wanted = [listed] if find(listed, known) else listed.split("+") if listed else known
        for name in wanted:
            if not find(name, known):
                raise Refused(f"There is no class {show(label(name))} on the Appliances sheet.", suggest(name, known))
        return [name for name in known if find(name, wanted)]

    @cached_property
    def rows(self) -> list[ApplianceRow]:
        """Every row, checked, and with its class's number of customers."""
        cells = CellReader(self.references, self.findings)
        rows = [build(entry, cells.read(entry) | {"customer_class": entry.name}) for entry in self.entries]
        customers: dict[str, int] = {}
        for entry, row in zip(self.entries, rows, strict=True):
            self._check_hours(entry, row)
            if row.customers is not None and customers.setdefault(entry.name, row.customers) != row.customers:
                message = f"{row.customers:,} differs from the {customers[entry.name]:,} above, in the same class."
                fix = "Give it once for the class. If only some have this appliance, lower count_per_customer."
                self._refuse(entry, "customers", message, fix)
        for name in dict.fromkeys(entry.name for entry in self.entries if entry.name and entry.name not in customers):
            own = [entry for entry in self.entries if entry.name == name]
            if not any("customers" in entry.faulty for entry in own):
                self._refuse(own[0], "customers", "A value is required.", f"Give the number in the class {name}.")
        return [replace(row, customers=customers.get(row.customer_class)) for row in rows]

    def _check_hours(self, entry: Entry, row: ApplianceRow) -> None:
        if entry.faulty & {"start_hour", "end_hour"}:
            return
        if row.window_hours == 0:
            self._refuse(entry, "end_hour", "The window starts when it ends.", "For the whole day, give 0 and 24.")
        elif row.hours_per_day and row.hours_per_day > row.window_hours + _SLACK_HOURS:
            message = f"{row.hours_per_day:g} hours do not fit in the window of {row.window_hours:g} hours."
            self._refuse(entry, "hours_per_day", message, "Lower it, or widen start_hour to end_hour.")

    def _refuse(self, entry: Entry, name: str, message: str, fix: str) -> None:
        self.findings.error(entry.at(name), message, fix)
        entry.faulty.add(name)
