"""What a reader must know about the tariff that a design was billed on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from mgopt.economics.horizon import installed
from mgopt.instance.metering import renewable_kw
from mgopt.model.billing.netting_limit import exceeds_limit
from mgopt.model.billing.period_tiers import is_approximated
from mgopt.profiles.site import Site


def tariff_notes(site: Site, plan: Mapping[str, Sequence[float]]) -> Iterator[str]:
    """`plan` gives each component's size at each stage."""
    if (grid := site.instance.grid) is None:
        return
    if grid.max_net_metering_kw is not None:
        yield _side(site, plan, grid.max_net_metering_kw)
    if grid.baseline:
        yield (
            f"The baseline is on its own tariff ({grid.baseline_tariff_file or grid.baseline_tariff_variant}), so the "
            "saving includes that of changing tariff."
        )
    if site.instance.rates and any(map(is_approximated, site.charges.tariff().energy_meters)):
        yield (
            f"The energy tiers of {grid.tariff_file} are not piecewise linear, so the optimiser approximates them. The "
            "bills and costs shown are exact, and any gap allows for the approximation."
        )


def _side(site: Site, plan: Mapping[str, Sequence[float]], limit_kw: float) -> str:
    instance, limit = site.instance, f"the limit of {limit_kw:,g} kW for net metering"
    by_year = {
        year: {name: installed(instance, sizes, year) for name, sizes in plan.items()}
        for year in range(1, instance.project.lifetime_years + 1)
    }
    first = next((year for year, sizes in by_year.items() if exceeds_limit(site, sizes)), None)
    size_kw = renewable_kw(instance, by_year[first or len(by_year)])
    if first is None:
        return f"PV and wind come to {size_kw:,g} kW, which is within {limit}, so export is netted."
    if first == 1:
        return f"PV and wind come to {size_kw:,g} kW, which is above {limit}, so nothing is netted."
    return f"Export is netted until year {first}, when PV and wind grow to {size_kw:,g} kW, which is above {limit}."
