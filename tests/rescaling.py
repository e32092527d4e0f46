"""A random site in other units of money or of power."""

import copy

MONEY = ("capex_per", "om_per", "price", "_cost_per", "fixed_capex", "_charge_per", "peak_credit", "max_capex")
#: Cells that grow in proportion to the site: flows, sizes, yearly caps and lump sums of money.
EXTENSIVE = (
    *("size_", "min_size_", "max_size_", "unit_size_", "existing_k", "max_import_kw", "max_export_kw", "max_area_m2"),
    *("energy_kwh_per_day", "storage_kwh", "peak_kw", "max_co2_kg", "max_nox_kg"),
    *("fixed_capex", "fixed_om", "fixed_charge", "min_charge", "max_capex"),
)


def in_other_money(site, factor):
    """Every cost is `factor` times as large, so the design is the same."""

    def is_money(name):
        return any(word in name for word in MONEY) and not name.startswith("self_discharge")

    return _rescaled(site, factor, is_money, ("price", "sale"), 1)


def in_other_power(site, factor):
    """The site is `factor` times as large at the same prices, so its sizes and its cost are too."""
    return _rescaled(site, factor, lambda name: name.startswith(EXTENSIVE), ("homes", "mill", "rooms", "dung"), factor)


def _rescaled(site, factor, is_scaled, series, size_factor):
    def scaled(cells):
        if isinstance(cells, list):
            return [scaled(row) for row in cells]
        if not isinstance(cells, dict):
            return cells
        return {
            name: value * factor if isinstance(value, float) and is_scaled(name) else scaled(value)
            for name, value in cells.items()
        }

    site = scaled(copy.deepcopy(site))
    for name in {f"{name}_series" for name in series} & set(site["series"]):
        site["series"][name] = [factor * value for value in site["series"][name]]
    for name, points in site.get("curves", {}).items():
        site["curves"][name] = [[size_factor * size, factor * cost] for size, cost in points]
    return site
