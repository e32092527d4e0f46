"""How the connection is metered, as the tariff file and the Grid sheet together state it."""

from __future__ import annotations

from collections.abc import Mapping

from mgopt.instance.components import Renewable
from mgopt.instance.instance import Instance


def sells_all(instance: Instance) -> bool:
    """Whether the whole load must be bought, so that all generation is sold."""
    return bool((instance.rates and instance.rates.sells_all) or (instance.grid and not instance.grid.self_consumption))


def is_gross(instance: Instance) -> bool:
    """Whether the site may import and export in the same step."""
    return sells_all(instance) or bool(instance.grid and instance.grid.export_while_importing)


def bars_resale(instance: Instance) -> bool:
    """Whether all that is exported must have been generated on the site."""
    return is_gross(instance) or bool(instance.grid and not instance.grid.export_stored_import)


def renewable_kw(instance: Instance, sizes: Mapping[str, float]) -> float:
    """The size that `grid.max_net_metering_kw` is compared with: all PV and wind, existing and new."""
    return sum(sizes[plant.name] for plant in instance.all(Renewable))
