"""A tariff from OpenEI's Utility Rate Database (URDB), in the JSON of its API."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from mgopt.inputs.disk import decode
from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.values import Refused, number, show
from mgopt.instance.rates import Band, Rates, Schedule, has_tiers_per_kw, look_back

#: A tier's limit this large means none: SAM writes 1e38. Any other number this large is a fault.
_ENDLESS = 1e12
#: Fields that say what the tariff is, and change no bill.
_LABELS = {
    *("label", "uri", "name", "utility", "eiaid", "sector", "servicetype", "country", "description", "source"),
    *("sourceparent", "startdate", "enddate", "latest_update", "revisions", "supercedes", "supersedes", "approved"),
    *("is_default", "phasewiring", "voltagecategory", "voltageminimum", "voltagemaximum", "coincidentrateunit"),
    *("coincidentrateschedule", "peakkwcapacityhistory", "peakkwhusagehistory"),
}
_NOT_MODELLED = {
    "coincidentratestructure": "a charge on demand at the utility's own peak, whose hours belong on Tariff",
    "demandreactivepowercharge": "a charge on reactive power",
    "demandratchetpercentage": "a ratchet with no stated look-back",
    "fixedchargeeaaddl": "a charge for further meters",
    **dict.fromkeys(
        ("peakkwcapacitymin", "peakkwcapacitymax", "peakkwhusagemin", "peakkwhusagemax"), "who may take it"
    ),
    **dict.fromkeys(("energyattrs", "demandattrs", "fixedattrs"), "riders in words"),
    **dict.fromkeys(("energycomments", "demandcomments", "basicinformationcomments"), "remarks"),
}
_NETTING = {
    "net metering": "rolling",
    "net billing instantaneous": "none",
    "net billing hourly": "hourly",
    "buy all sell all": "none",
}
#: The units of a tier's limit, apart from a last word of daily: whether each is a multiple of the month's peak.
_PER_KW = {"kwh": False, "kwh/kw": True, "kwh/kva": True}
_DOWNLOAD = "Download the rate again from the URDB, as JSON with detail=full."


def read_urdb(data: bytes, file: str, step_minutes: int | None, findings: Findings) -> Rates:
    """Read a tariff, and warn of each field that is not modelled. Raises `Refused` if it is invalid."""
    try:
        content = _unquoted(json.loads(decode(data, "cp1252")))
        if isinstance(content, dict):
            content = _unquoted(content.get("urdb_response", content))
        found = content.get("items", [content]) if isinstance(content, dict) else content
        found = [*map(_unquoted, found)] if isinstance(found, list) else found
    except (ValueError, RecursionError) as error:
        raise Refused(f"{file} is not JSON: {error}.", _DOWNLOAD) from None
    if not isinstance(found, list) or not found or not all(isinstance(rate, dict) for rate in found):
        raise Refused(f"{file} holds no tariff.", _DOWNLOAD)
    if len(found) > 1:
        raise Refused(f"{file} holds {len(found)} tariffs.", "Keep the one that applies, and delete the others.")
    return _Reader(found[0], file, findings).rates(step_minutes)


def _unquoted(content: Any) -> Any:
    """What a JSON string holds, where a tariff was saved as the text of its JSON."""
    while isinstance(content, str) and content.lstrip().startswith(("{", "[", '"')):
        content = json.loads(content)
    return content


def _says_something(value: Any) -> bool:
    """False for blanks and zeros, and for lists of them."""
    waiting = [value]
    while waiting:
        if isinstance(item := waiting.pop(), list):
            waiting += item
        elif item:
            return True
    return False


def _stated(fields: dict[str, Any]) -> dict[str, Any]:
    return {name.lower(): value for name, value in fields.items() if value is not None and value not in ("", [])}


class _Reader:
    """Reads one tariff. Each field is removed as it is read, so the remaining fields are those not understood."""

    def __init__(self, fields: dict[str, Any], file: str, findings: Findings) -> None:
        self.fields, self.file, self.findings = _stated(fields), file, findings
        self.sell: dict[int, float] = {}
        #: By a period's field, such as energyratestructure[0]: the fields in which each tier read states its price.
        self.price_fields: dict[str, list[set[str]]] = {}

    def rates(self, step_minutes: int | None) -> Rates:
        if "energyratestructure" not in self.fields:
            self.refuse("energyratestructure", "It is missing, so energy has no price.")
        energy = self.by_hour("energy", self.structure("energyratestructure", self.energy_bands))
        self.check_energy_prices(energy)
        month_demand, period_demand = self.month_demand(), self.period_demand()
        self.check_demand_prices("flatdemandstructure", month_demand)
        self.check_demand_prices("demandratestructure", period_demand)
        window = self.amount("demandwindow")
        if window and window != step_minutes and (month_demand or period_demand):
            self.warn("demandwindow", f"Peaks are taken over a step of the model, not over {window:g} minutes.")
        fixed = self.charge("fixedchargefirstmeter", "fixedchargeunits", month="fixedmonthlycharge")
        least = self.charge("mincharge", "minchargeunits", month="minmonthlycharge", year="annualmincharge")
        if "year" in fixed:
            fixed["month"] = fixed.get("month", 0.0) + fixed["year"] / 12
        least = {unit: amount for unit, amount in least.items() if amount}
        if "day" in least and "month" in least:
            self.warn("minmonthlycharge", f"{least.pop('month'):g} is not used, as mincharge is given.")
        sells_all = str(self.fields.get("dgrules")).lower() == "buy all sell all"
        rates = Rates(
            energy=energy,
            energy_adjustments=self.array("fueladjustmentsmonthly", (12,), np.zeros(12)),
            export_prices=tuple(self.sell.get(n, 0.0) for n in range(len(energy.bands))) if self.sell else None,
            month_demand=month_demand,
            period_demand=period_demand,
            ratchet=self.ratchet(bool(month_demand) or has_tiers_per_kw(energy), period_demand),
            net_metering=self.netting(step_minutes),
            sells_all=sells_all,
            fixed_charge_per_month=fixed.get("month"),
            fixed_charge_per_day=fixed.get("day"),
            min_charge_per_month=least.get("month"),
            min_charge_per_day=least.get("day"),
            min_charge_per_year=least.get("year"),
        )
        self.name_the_rest()
        self.describe(rates)
        return rates

    def refuse(self, field: str, message: str, fix: str = _DOWNLOAD) -> NoReturn:
        raise Refused(f"{self.file}, {field}: {message}", fix)

    def warn(self, field: str, message: str, fix: str = "") -> None:
        self.findings.warn(f"{self.file}, {field}", message, fix)

    def number(self, value: Any, field: str, largest: float = _ENDLESS) -> float:
        try:
            found = number(value, percent=False)
        except Refused as refusal:
            self.refuse(field, refusal.message, "Give a number.")
        if abs(found) > largest:
            self.refuse(field, f"{show(found)} is too large.", "Correct it.")
        return found

    def amount(self, field: str) -> float | None:
        return self.number(self.fields.pop(field), field) if field in self.fields else None

    def array(self, field: str, shape: tuple[int, ...], default: np.ndarray | None = None) -> np.ndarray:
        if field not in self.fields and default is not None:
            return default
        items = [self.fields.pop(field, None)]
        for length in shape:
            if not all(isinstance(item, list) and len(item) == length for item in items):
                self.refuse(field, f"It must hold {' by '.join(map(str, shape))} numbers.")
            items = [value for item in items for value in item]
        return np.reshape([self.number(int(v) if isinstance(v, bool) else v, field) for v in items], shape)

    def periods(self, field: str, shape: tuple[int, ...], count: int) -> np.ndarray:
        numbers = self.array(field, shape, np.zeros(shape) if count == 1 else None)
        if len(wrong := numbers[~np.isin(numbers, np.arange(count))]):
            self.refuse(field, f"{wrong[0]:g} is not a period: they run from 0 to {count - 1}.")
        return numbers.astype(int)

    def by_hour(self, kind: str, bands: tuple[tuple[Band, ...], ...]) -> Schedule:
        days = [self.periods(f"{kind}{day}schedule", (12, 24), len(bands)) for day in ("weekday", "weekend")]
        return Schedule(np.array(days), bands)

    def structure(
        self, field: str, read: Callable[[list[dict[str, Any]], str, int], tuple[Band, ...]]
    ) -> tuple[tuple[Band, ...], ...]:
        periods = self.fields.pop(field)
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and tiers and all(isinstance(tier, dict) for tier in tiers) for tiers in periods
        ):
            self.refuse(field, "It must be a list of periods, each a list of tiers.")
        return tuple(read([*map(_stated, tiers)], f"{field}[{n}]", n) for n, tiers in enumerate(periods))

    def price(self, tier: dict[str, Any], field: str) -> float:
        """A tier's price. Its other fields must have been read."""
        self.price_fields.setdefault(field, []).append(tier.keys() & {"rate", "adj"})
        price = sum(self.number(tier.pop(part, 0), f"{field}.{part}") for part in ("rate", "adj"))
        if unknown := [name for name, value in tier.items() if _says_something(value)]:
            self.warn(field, f"Not modelled: {', '.join(unknown)}.")
        return price

    def bands(self, tiers: list[dict[str, Any]], field: str, per_day: bool = False) -> tuple[Band, ...]:
        bands, start = [], 0.0
        for position, tier in enumerate(tiers, 1):
            end = self.number(tier.pop("max", _ENDLESS), f"{field}.max", np.inf)
            bands.append(Band(start, self.price(tier, field), per_day))
            if position == len(tiers):
                if 0 < end < _ENDLESS:
                    self.warn(field, f"The last tier ends at {end:g}. Its price is taken to go on.")
            elif end >= _ENDLESS:
                self.warn(field, f"Tier {position} has no limit, so the tiers after it are not used.")
                break
            elif end <= start:
                self.refuse(field, f"Tier {position} ends at {end:g}, not above {start:g}.", "Make the limits rise.")
            start = end
        return tuple(bands)

    def energy_bands(self, tiers: list[dict[str, Any]], field: str, period: int) -> tuple[Band, ...]:
        sells = [self.number(tier.pop("sell"), f"{field}.sell") for tier in tiers if "sell" in tier]
        if sells:
            self.sell[period] = sells[0]
        if len(set(sells)) > 1:
            self.warn(field, f"Tiers of sell rates are not modelled: all export earns {sells[0]:g}.")
        # A unit is that of the tier's limit, and the last tier has none.
        units = [str(tier.pop("unit", "kWh")) for tier in tiers[:-1]]
        tiers[-1].pop("unit", None)
        kinds = [_PER_KW.get(unit.lower().removesuffix(" daily")) for unit in units]
        daily = {unit.lower().endswith(" daily") for unit in units}
        if None in kinds or len(daily) > 1:
            named = " and ".join(sorted(set(units)))
            message = f"Tiers in {named} are not modelled: all energy takes the first price."
            self.warn(field, message, "To model them, type the tariff in, with the limits in kWh on the Tiers sheet.")
            return self.bands([tiers[0] | {"max": _ENDLESS}], field)
        if any("kva" in unit.lower() for unit in units):
            self.warn(field, "Power factor is not modelled: a kVA is taken as a kW.")
        if not any(kinds):
            return self.bands(tiers, field, daily == {True})
        if not kinds[0]:
            message = "Limits in kWh come before one in kWh/kW. Each tier is taken to end at the highest limit so far."
            self.warn(field, message, "If they divide a block of kWh/kW, list that block's limit before them.")
        bands = self.bands_per_kw(tiers, [*map(bool, kinds), True], field)
        return tuple(band._replace(per_day=daily == {True}) for band in bands)

    def bands_per_kw(self, tiers: list[dict[str, Any]], per_kw: list[bool], field: str) -> list[Band]:
        """The bands of tiers whose limits are in kWh for each kW of the peak, or of which some are.

        If the first is such a limit, each one that limits in kWh follow only heads a block, which they divide.
        """
        bands: list[Band] = []
        start, block = (0.0, 0.0, math.inf), (0.0, math.inf)
        last = {False: 0.0, True: 0.0}  # the last limit in kWh, and the last in kWh/kW
        for position, (tier, by_peak) in enumerate(zip(tiers, per_kw, strict=True), 1):
            end = self.number(tier.pop("max", _ENDLESS), f"{field}.max", np.inf)
            end = math.inf if end >= _ENDLESS or position == len(tiers) else end
            if end <= last[by_peak] and end < math.inf:
                message = f"Tier {position} ends at {end:g}, not above {last[by_peak]:g}."
                self.refuse(field, message, "Make the limits rise.")
            if per_kw[0] and by_peak and position < len(tiers) and not per_kw[position]:
                block, last = (last[True], end), {False: 0.0, True: end}
                continue
            bands.append(Band(start[0], self.price(tier, field), False, *start[1:]))
            last[by_peak] = end
            if by_peak:
                start, block = (0.0 if per_kw[0] else last[False], end, math.inf), (end, math.inf)
            else:
                start = (end, *block) if end < math.inf else (0.0, block[1], math.inf)
            if start[1] == math.inf:
                break
        return bands

    def tiers_in_use(self, structure: str, schedule: Schedule) -> Iterator[tuple[str, int, set[str]]]:
        """Each tier of a period that the schedule uses: the period's field, the tier's number and its price fields."""
        for period in np.unique(schedule.period):
            field = f"{structure}[{period}]"
            yield from ((field, tier, stated) for tier, stated in enumerate(self.price_fields[field], 1))

    def check_energy_prices(self, energy: Schedule) -> None:
        """Refuse a missing energy price, so that energy is free only where the file says so."""
        for field, tier, stated in self.tiers_in_use("energyratestructure", energy):
            if not stated:
                fix = 'Add its price for each kWh, as in "rate": 0.12, or "rate": 0 if that energy is free.'
                self.refuse(field, f"Tier {tier} has no rate, so its energy has no price.", fix)
            if "rate" not in stated:
                message = f"Tier {tier} has an adjustment (adj) but no rate, so the adjustment is its whole price."
                self.warn(field, message, 'Add the rate, or "rate": 0 if there is none.')
        for period in np.unique(energy.period):
            if not any(band.price for band in energy.bands[period]):
                message = "Its rate is 0, so energy is free in the hours of this period."
                self.warn(f"energyratestructure[{period}]", message, "Check this against a bill.")

    def check_demand_prices(self, structure: str, demand: Schedule | None) -> None:
        """Check the demand charges. Real files omit the rate where there is no charge, such as off peak."""
        for field, tier, stated in self.tiers_in_use(structure, demand) if demand else ():
            if not stated:
                message = f"Tier {tier} has no rate, so it has no demand charge."
                self.warn(field, message, 'Add the rate, or "rate": 0 if there is none.')

    def demand_structure(self, field: str, unit_field: str) -> tuple[tuple[Band, ...], ...]:
        usual = self.fields.pop(unit_field, self.fields.get("demandunits", "kW"))

        def read(tiers: list[dict[str, Any]], field: str, _: int) -> tuple[Band, ...]:
            units = {str(usual), *(str(tier.pop("unit", usual)) for tier in tiers)}
            bands = self.bands(tiers, field)
            if other := sorted(unit for unit in units if unit.lower() not in ("kw", "kva")):
                self.warn(field, f"A demand charge by {other[0]} is not modelled, and is left out.")
            elif (lowest := min(band.price for band in bands)) < 0:
                self.warn(field, f"A demand charge below zero ({lowest:g}) is not modelled, and is left out.")
            else:
                if any(unit.lower() == "kva" for unit in units):
                    self.warn(unit_field, "Power factor is not modelled: a kVA is taken as a kW.")
                return bands
            return (Band(0.0, 0.0),)

        return self.structure(field, read) if field in self.fields else ()

    def month_demand(self) -> Schedule | None:
        if not (bands := self.demand_structure("flatdemandstructure", "flatdemandunit")):
            return None
        return Schedule(
            np.broadcast_to(self.periods("flatdemandmonths", (12,), len(bands))[:, None], (2, 12, 24)), bands
        )

    def period_demand(self) -> Schedule | None:
        bands = self.demand_structure("demandratestructure", "demandrateunit")
        self.fields.pop("demandunits", None)
        return self.by_hour("demand", bands) if bands else None

    def ratchet(self, bills_month_peak: bool, period_demand: Schedule | None) -> np.ndarray | None:
        share, months = self.amount("lookbackpercent"), self.amount("lookbackrange")
        named = self.array("lookbackmonths", (12,), np.zeros(12)) != 0
        if not share:
            return None
        if not 0 < share <= 1:
            self.refuse("lookbackpercent", f"{share:g} is not a fraction from 0 to 1.", "Write 80% as 0.8.")
        counted = look_back(int(months or 0))
        if named.any():
            counted = named & (counted if months else look_back(11))
        if not counted.any() or not bills_month_peak:
            lack = "flatdemandstructure" if counted.any() else "lookbackrange or lookbackmonths"
            self.warn("lookbackpercent", f"The ratchet of {share:g} is not modelled, as there is no {lack}.")
            return None
        if period_demand:
            self.warn("lookbackpercent", "The ratchet is applied to the flat demand charge, not to those by period.")
        return np.asarray(share * counted)

    def charge(self, field: str, unit_field: str, **older: str) -> dict[str, float]:
        """A charge per day, month or year. `older` lists the fields of earlier API versions, named for their unit."""
        found = {unit: amount for unit, name in older.items() if (amount := self.amount(name)) is not None}
        typed = self.fields.pop(unit_field, "$/month")
        if (amount := self.amount(field)) is not None:
            unit = str(typed).lower().rpartition("/")[2].strip()
            if unit not in ("day", "month", "year"):
                self.refuse(unit_field, f"{show(typed)} is not a unit.", "Give $/day, $/month or $/year.")
            for name in older if field.startswith("fixed") else older.keys() & {unit}:
                if found.pop(name, amount) not in (0, amount):
                    self.warn(older[name], f"It is not used, as {field} is given.")
            found[unit] = amount
        return found

    def netting(self, step_minutes: int | None) -> str | None:
        rule = self.fields.pop("dgrules", None)
        if self.fields.pop("usenetmetering", None) is True and rule is None:
            rule = "Net Metering"
        netting = _NETTING.get(str(rule).lower())
        if rule is not None and netting is None:
            self.warn("dgrules", f"{show(rule)} is not modelled: the site's own plant serves its load first.")
        return "none" if netting == "hourly" and step_minutes == 60 else netting

    def name_the_rest(self) -> None:
        left = [name for name, value in self.fields.items() if name not in _LABELS and _says_something(value)]
        kinds: dict[str, list[str]] = {}
        for name in left:
            kinds.setdefault(_NOT_MODELLED.get(name, "not understood"), []).append(name)
        if kinds:
            listed = "; ".join(f"{', '.join(names)} ({kind})" for kind, names in kinds.items())
            self.findings.warn(self.file, f"Not modelled: {listed}.", "Check whether they bear on this site's bill.")

    def describe(self, rates: Rates) -> None:
        title = ", ".join(show(self.fields[name]) for name in ("name", "utility") if name in self.fields)
        self.findings.reading(self.file, f"URDB tariff {title}".strip() + ".")
        schedules = {
            "Energy, per kWh": rates.energy,
            "Each month's peak, per kW": rates.month_demand,
            "Peaks by period, per kW": rates.period_demand,
        }
        for what, schedule in schedules.items():
            if schedule:
                periods = (" then ".join(f"{b.price:g}" for b in schedule.bands[n]) for n in np.unique(schedule.period))
                self.findings.reading(self.file, f"{what}: {'; '.join(periods)}.")
        amounts = {name: value for name, value in vars(rates).items() if isinstance(value, float | str)}
        if amounts:
            self.findings.reading(
                self.file, ", ".join(f"{name} {show(value)}" for name, value in amounts.items()) + "."
            )
