"""The Pyomo components that `extend` sees, and the columns of a result's tables, for the stored site."""

from pathlib import Path

from sites import solve_days

import mgopt

SITE = Path(__file__).parent / "format-1" / "site.toml"
TABLES = ("plant", "costs", "cash_flow", "bills", "dispatch", "years", "limits", "earnings", "period_prices")


class _Seen(Exception):
    """Ends a solve once its model has been looked at."""


def names():
    found = []

    def look(model):
        found.extend(f"model.{component.name}" for component in model.component_objects())
        raise _Seen

    for variants in ((), ("machines",), ("growth",)):
        try:
            solve_days(mgopt.load(SITE, variants=variants), extend=look)
        except _Seen:
            continue
    result = solve_days(SITE)
    found += [f"Result.{table}[{column}]" for table in TABLES for column in getattr(result, table).columns]
    return sorted(set(found))
