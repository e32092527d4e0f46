"""One colour for each flow and each kind of cost, the same in every chart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from mgopt.model.formulation import Flow
from mgopt.report.content.energy import is_demand

INK = "#1d2b36"
ACCENT = "#17607d"
MUTED = "#8794a0"
PRICE = "#b0485f"
_OTHER_PRICES = {
    "marginal_price_hydrogen": "#2f7d5b",
    "marginal_price_dc": "#3f7fb5",
    "marginal_price_heat": "#d9773b",
    "marginal_price_reserve": "#6b7a2e",
}
VENTED = "#c9cfd4"
#: For lines that have no colour of their own.
HUES = (ACCENT, "#eab12f", "#2a9583", "#b0485f", "#6c6fa8", "#93674c", "#7fa33c", "#4a9fd0", "#d9773b", "#c2678d")

_SHEETS = {
    "PV": "#eab12f",
    "Wind": "#4a9fd0",
    "Generator": "#93674c",
    "Biogas": "#7fa33c",
    "Battery": "#2a9583",
    "Grid": "#6c6fa8",
    "Converter": "#b8457f",
    "Deferrable": "#8d5aa0",
    "Boiler": "#d9773b",
    "Hydro": "#1f5fa8",
    "Electrolyser": "#5b9e3c",
    "HydrogenTank": "#54798c",
    "FuelCell": "#c2478d",
    "HeatPump": "#2f86a6",
    "HeatStore": "#a39b55",
}
_ROLES = {"load": INK, "heat_load": "#8c2f1b", "hydrogen_load": "#1c4f40", "unmet": "#cf3339", "loss": "#8f989f"}
_KINDS = {
    "capital": ACCENT,
    "subsidy": "#8cc084",
    "overhead": "#3c4650",
    "replacement": "#6db1cf",
    "salvage": "#b9c4cc",
    "om": "#eab12f",
    "insurance": "#d98a4e",
    "fuel": _SHEETS["Generator"],
    "feedstock": _SHEETS["Biogas"],
    "import": _SHEETS["Grid"],
    "export": "#2a9583",
    "import_fee": "#8f86c4",
    "coincident_charge": "#7a3563",
    "fixed_charge": "#b3a6d4",
    "demand_charge": "#a8508a",
    "contract_charge": "#454878",
    "minimum_charge": "#d9b8d0",
    "peak_credit": "#9ed6cb",
    "unmet": _ROLES["unmet"],
    "carbon": "#5f6b3a",
    "rebate": "#b5d98a",
    "grant": "#5d9c59",
    "production_payment": "#3d7a6a",
    "production_credit": "#c8b96a",
    "tax_credit": "#e3a3b5",
    "depreciation": "#a9c9e0",
    "income_tax": "#7d8b99",
    "loan": PRICE,
}
_SPARE = ("#c2678d", "#d9773b", "#54798c", "#a39b55", "#8d5aa0")
#: How the components of one sheet differ: toward black where negative, toward white where positive.
_SHADES = (0, -0.3, 0.35, -0.52, 0.55, -0.15, 0.18, -0.66, 0.45, -0.41)
_PALER = {"use": 0.45, "curtailed": 0.7, "loss": 0.55, "heat_supply": 0.2, "heat_load": 0.55, "hydrogen_load": 0.55}


def shade(colour: str, amount: float) -> str:
    target = 255 if amount > 0 else 0
    return "#" + "".join(f"{round(part + (target - part) * abs(amount)):02x}" for part in bytes.fromhex(colour[1:]))


def sheet_colours(sheets: Iterable[str]) -> dict[str, str]:
    return _with_spares(sheets, _SHEETS)


def kind_colours(kinds: Iterable[str]) -> dict[str, str]:
    return _with_spares(kinds, _KINDS)


def price_colours(columns: Iterable[str]) -> dict[str, str]:
    return _with_spares(columns, _OTHER_PRICES)


def flow_colours(flows: tuple[Flow, ...]) -> dict[str, str]:
    """Colours by dispatch column: a hue for each sheet, a shade for each component, paler for what is not supply."""
    plant = [flow for flow in flows if not _by_role(flow)]
    hues = _with_spares((flow.sheet for flow in plant), _SHEETS)
    seen: Counter[str] = Counter()
    components = {}
    for component, sheet in {flow.component: flow.sheet for flow in plant}.items():
        components[component] = shade(hues[sheet], _SHADES[seen[sheet] % len(_SHADES)])
        seen[sheet] += 1
    return {
        flow.column: _by_role(flow) or shade(components[flow.component], _PALER.get(flow.role, 0)) for flow in flows
    }


def _by_role(flow: Flow) -> str | None:
    """None where the flow takes its component's colour, as a converter's losses and a deferrable load do."""
    own = (flow.role == "loss" and flow.sheet in _SHEETS) or (flow.role, flow.sheet) == ("load", "Deferrable")
    own |= flow.role.endswith("_load") and not is_demand(flow)
    return None if own else _ROLES.get(flow.role)


def _with_spares(keys: Iterable[str], known: dict[str, str]) -> dict[str, str]:
    unknown = [key for key in dict.fromkeys(keys) if key not in known]
    return known | {key: _SPARE[index % len(_SPARE)] for index, key in enumerate(unknown)}
