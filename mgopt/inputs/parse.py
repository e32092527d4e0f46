"""From a `Draft` to a checked `Instance`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from mgopt.inputs.appliance_loads import ApplianceLoads
from mgopt.inputs.cells import CellReader, build
from mgopt.inputs.checks.review import Review
from mgopt.inputs.checks.site import BIOGAS_ONLY, check_site
from mgopt.inputs.findings import Findings
from mgopt.inputs.references import DataFiles, References
from mgopt.inputs.tables.draft import Draft, Entry, by_name, is_enabled
from mgopt.inputs.tables.parameter_text import with_fuel_unit
from mgopt.inputs.tables.values import Refused
from mgopt.inputs.weather_cells import WeatherFiles
from mgopt.instance.components import COMPONENT_SHEETS, Battery, BatteryPower, Fuel, Generator, Renewable
from mgopt.instance.grid import Grid, OutageRow
from mgopt.instance.instance import Instance
from mgopt.instance.names import find, label
from mgopt.instance.rates import Rates
from mgopt.instance.settings import Project


def parse(draft: Draft, files: DataFiles, default_name: str, findings: Findings) -> Instance:
    """The instance, or an `InputError` with every problem in `findings` and in the draft."""
    return _Parser(draft, files, findings).run(default_name)


class _Parser:
    def __init__(self, draft: Draft, files: DataFiles, findings: Findings) -> None:
        self.draft, self.files, self.findings = draft, files, findings
        self.references = References(draft, files, findings)
        self.cells = CellReader(self.references, findings)
        self.weather = WeatherFiles(self.references)
        self.appliances = ApplianceLoads(self.references)
        self.entries: dict[int, Entry] = {}

    def run(self, default_name: str) -> Instance:
        draft = self.draft
        project = self.project(draft.singles["project"], default_name)
        for rows in draft.rows.values():
            for row in rows:  # rows of one name share its first spelling
                row.name = find(row.name, (entry.name for entry in rows)) or row.name
        components = [table for entry in draft.components if (table := self.component(entry, project))]
        grid = self.table(draft.singles["grid"]) if draft.has_grid else None
        instance = Instance(
            project=project,
            components=tuple(components),
            grid=grid,
            tariff=tuple(self.table(row, period=row.name) for row in draft.tariff),
            tiers=tuple(map(self.tier, draft.rows["tiers"])),
            outages=self.outages(grid),
            appliances=self.appliances.used_rows(),
            rates=self.rates(grid),
            constraints=self.table(draft.singles["constraints"]),
            controller=self.table(draft.singles["controller"]),
            finance=self.table(draft.singles["finance"]),
            series=self.references.series,
            curves=self.references.curves,
            variants={name: {a: cell.value for a, cell in cells.items()} for name, cells in draft.variants.items()},
        )
        self.weather.finish(draft.singles["project"])
        check_site(Review(instance, draft, self.entries, self.findings))
        self.findings.raise_problems()
        warnings, readings = tuple(self.findings.warnings), tuple(self.findings.readings)
        return replace(instance, warnings=warnings, readings=readings, places=self.places())

    def component(self, entry: Entry, project: Project) -> Any:
        """Like `table`. Its messages give the fuel's own unit."""
        known = len(self.findings.problems)
        table = self.table(
            entry, **self.appliances.demand(entry, project.seed) if self.appliances.named_in(entry) else {}
        )
        unit, problems = self.fuel_unit(entry), self.findings.problems
        problems[known:] = [replace(each, fix=with_fuel_unit(each.fix, unit)) for each in problems[known:]]
        return table

    def fuel_unit(self, entry: Entry) -> str:
        """The unit of a fuel, or of the one that a plant burns. It is empty where none is given."""
        burnt = [label(entry.cells["fuel"].value)] if "fuel" in entry.cells else []
        fuels = [fuel for fuel in self.draft.on_sheet(Fuel) if fuel is entry or find(fuel.name, burnt)]
        return next((label(fuel.cells["unit"].value) for fuel in fuels if "unit" in fuel.cells), "")

    def table(self, entry: Entry, **exact: Any) -> Any:
        """The entry's table, or None where it is not enabled."""
        named = (*self.weather.named_in(entry), *self.appliances.named_in(entry))
        names = [name for name in by_name(entry.kind) if name not in named]
        values = self.cells.read(entry, names) | exact
        if not is_enabled(entry) or self.rates_a_disabled_battery(entry, values):
            return None
        self.drop_disabled_references(entry, values)
        implied = self.weather.for_plant(entry, values) if issubclass(entry.kind, Renewable) else {}
        return self.keep(entry, build(entry, values, implied))

    def tier(self, row: Entry) -> Any:
        typed = row.cells.get("period")
        period = typed and find(typed.value, (entry.name for entry in self.draft.tariff))
        return self.table(row, tier=row.name, **({"period": period} if period else {}))

    def rates_a_disabled_battery(self, entry: Entry, values: dict[str, Any]) -> bool:
        disabled = [battery.name for battery in self.draft.on_sheet(Battery) if not is_enabled(battery)]
        return entry.kind is BatteryPower and values.get("battery") in disabled

    def outages(self, grid: Grid | None) -> tuple[OutageRow, ...]:
        """The outages, or none if the grid is disabled."""
        rows = tuple(table for row in self.draft.rows["outages"] if (table := self.table(row, outage=row.name)))
        return () if self.draft.has_grid and grid is None else rows

    def rates(self, grid: Grid | None) -> Rates | None:
        if grid and grid.tariff_file:
            try:
                return self.files.tariff(grid.tariff_file, self.references.reader.timestep_minutes, self.findings)
            except Refused as refusal:
                self.findings.error(self.draft.singles["grid"].at("tariff_file"), refusal.message, refusal.fix)
                self.draft.singles["grid"].faulty.add("tariff_file")
        return None

    def keep(self, entry: Entry, table: Any) -> Any:
        self.entries[id(table)] = entry
        return table

    def drop_disabled_references(self, entry: Entry, values: dict[str, Any]) -> None:
        for attribute, parameter in entry.kind.parameters().items():
            if attribute not in values or parameter.refers_to not in COMPONENT_SHEETS:
                continue
            targets = self.draft.on_sheet(COMPONENT_SHEETS[parameter.refers_to])
            if any(target.name == values[attribute] and is_enabled(target) for target in targets):
                continue
            place, message = entry.at(parameter.name), f"{values.pop(attribute)} is not enabled"
            if parameter.required:
                self.findings.error(place, f"{message}.", f"Enable it, or disable {entry.name} too.")
                entry.faulty.add(parameter.name)
            elif issubclass(entry.kind, Generator) and attribute == "biogas":
                self.findings.warn(place, f"{message}, so {entry.name} runs on fuel alone.")
                for unused in BIOGAS_ONLY:
                    values.pop(unused, None)
            else:
                self.findings.warn(place, f"{message}, so {entry.name} does without it.")

    def project(self, entry: Entry, default_name: str) -> Project:
        """Read the Project sheet. The year, step and time zone come first, because series depend on them."""
        parameters, reader = by_name(Project), self.references.reader
        if "Project" in self.draft.broken:
            entry.faulty.update(parameters)
        newer = Findings()
        values = CellReader(self.references, newer).read(entry, ["format_version"])
        if any("Upgrade" in problem.fix for problem in newer.problems):
            newer.raise_problems()  # stop here: other problems may be valid input in the newer format
        self.findings.problems += newer.problems
        values |= self.cells.read(entry, ["year"])
        reader.year = None if "year" in entry.faulty else values.get("year", parameters["year"].default)
        varying = [name for name, parameter in parameters.items() if parameter.kind == "varying"]
        rest = [name for name in parameters if name not in (*varying, "year")]
        values |= self.cells.read(entry, rest)
        if "timestep_minutes" not in entry.faulty:
            reader.timestep_minutes = values.get("timestep_minutes", parameters["timestep_minutes"].default)
        implied: dict[str, Any] = {"name": default_name} | self.weather.for_project(entry, values)
        reader.timezone = values.get("timezone", implied.get("timezone"))
        named = self.weather.named_in(entry)
        values |= self.cells.read(entry, [name for name in varying if name not in named])
        return self.keep(entry, build(entry, values, implied))

    def places(self) -> dict[str, str]:
        places: dict[str, str] = {}
        # Sized components come first, so that a generator keeps a name that it shares with a fuel.
        for entry in sorted(self.entries.values(), key=lambda entry: not entry.kind.size_unit):
            if entry.place:
                places.setdefault(entry.key, entry.place)
            for name, place in (entry.blanks | {name: cell.place for name, cell in entry.cells.items()}).items():
                places.setdefault(f"{entry.key}.{name}", place)
        return places
