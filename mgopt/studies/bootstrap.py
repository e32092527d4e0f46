"""Sizing a site in many resampled years, and running its base design in each. See docs/guide/bootstrap.md."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from mgopt.economics.financing import FINANCING_KINDS
from mgopt.economics.horizon import operating_years
from mgopt.errors import InfeasibleError, InputError, Problem, UnboundedError
from mgopt.inputs.load import Loadable, load
from mgopt.instance.instance import Instance
from mgopt.profiles.blocks import REACH_WEEKS
from mgopt.profiles.resampling import KINDS, Input, inputs, resampled
from mgopt.report.formatting import listed
from mgopt.results.outcome import Outcome
from mgopt.results.study import Study, outcome_table, size_columns
from mgopt.solver.control import Progress
from mgopt.studies.designs import error_of
from mgopt.studies.runner import Listener, Runner, solve_case
from mgopt.studies.trial import try_design

_MOST_SAMPLES = 10_000
_LONGEST_BLOCK_DAYS = 60
#: With fewer samples than this, less than one year is expected in each tail of a 90% interval.
_ENOUGH_SAMPLES = 20
_BASE = "base_design."
_INCENTIVES = ("grant", "rebate", "production_credit", "production_payment", *FINANCING_KINDS)


@dataclass(frozen=True)
class _Sample:
    """All that one sample depends on. That leaves out the number of samples, so a longer study reuses a shorter one."""

    instance: Instance
    kinds: tuple[str, ...]
    seed: int
    number: int
    block_days: int
    plan: dict[str, tuple[float, ...]]
    lcoe: float


def bootstrap(
    instance: Loadable,
    samples: int = 50,
    seed: int = 0,
    *,
    resample: str | Iterable[str] | None = None,
    block_days: int = 7,
    workers: int = 1,
    scheduler: str | None = None,
    saved: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    method: str = "fast",
    progress: Callable[[Progress], object] | None = None,
) -> Study:
    """Sizes a site afresh in many resampled years, and runs the design for its own year in each of them.

    Parameters
    ----------
    instance : Instance, or anything else that `load` takes
    samples : int
        The number of years. Each depends only on `seed` and its own number.
    seed : int
    resample : sequence of str, optional
        Some of "load", "sun" and "wind". The default is all three.
    block_days : int
        Measured years are put together from blocks of this many days. Noise and weather from means are drawn afresh.
    time_limit, gap, method
        As for `solve`, for each solve of the study.
    progress : callable, optional
        Called with a `Progress` record as the study goes on.
    workers : int
        The processes that solve at once.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of local workers.
    saved : path, optional
        A folder in which each finished solve is kept, so that a later call resumes. Without it nothing is written.

    Returns
    -------
    Study
        Its `table` has a row for each sample, and its `tables` the intervals.

    Examples
    --------
    >>> mgopt.bootstrap(site, 50, workers=2).table["npc"].quantile([0.05, 0.95])
    """
    instance = instance if isinstance(instance, Instance) else load(instance)
    kinds = _checked(instance, samples, seed, resample, block_days)
    found = inputs(instance, kinds)
    runner = Runner(workers, time_limit, gap, method, scheduler=scheduler, saved=None if saved is None else Path(saved))
    base = _base(runner, instance, progress)
    first = _Sample(instance, kinds, int(seed), 0, int(block_days), base.plan, _lcoe_before_incentives(base))
    cases = [(f"sample {number}", replace(first, number=number)) for number in range(1, samples + 1)]
    outcomes = runner.outcomes(cases, progress, _solve_sample)
    table = _table(outcomes, instance)
    return Study(
        "bootstrap",
        instance.project.name,
        instance.project.currency or "",
        table,
        {
            "intervals": _intervals(table, base, instance),
            "limits": _limits(table, instance),
            "inputs": pd.DataFrame(
                [(each.kind, each.varies, _treatment(each, block_days)) for each in found],
                pd.Index([each.address for each in found], name="address"),
                ["kind", "resampled", "how"],
            ),
        },
        {"samples": samples, "seed": seed},
        (
            *_notes(found, kinds if resample is not None else (), outcomes),
            *base.notes,
        ),
        tuple(outcomes),
        instance.files,
        number_style=instance.project.number_style,
    )


def _checked(
    instance: Instance, samples: int, seed: int, resample: str | Iterable[str] | None, block_days: int
) -> tuple[str, ...]:
    """The kinds to resample, in a fixed order."""
    problems = [
        Problem(place, f"{value!r} is not a whole number from {low} to {high:,}.", f"Give one such as {usual}.")
        for place, value, low, high, usual in (
            ("samples", samples, 1, _MOST_SAMPLES, 50),
            ("seed", seed, 0, 2**63 - 1, 1),
            ("block days", block_days, 1, _LONGEST_BLOCK_DAYS, 7),
        )
        if not isinstance(value, int | np.integer) or not low <= value <= high
    ]
    texts = KINDS if resample is None else [resample] if isinstance(resample, str) else resample
    words = [word.strip().casefold() for text in texts for word in str(text).split(",")] or [""]
    fix = "Give some of load, sun and wind, as in sun,wind."
    problems += [Problem("resample", f"{word!r} cannot be resampled.", fix) for word in words if word not in KINDS]
    if problems:
        raise InputError(problems)
    kinds = tuple(kind for kind in KINDS if kind in words)
    found = inputs(instance, kinds)
    if not any(each.varies for each in found):
        fixed = [each.address for each in found if each.chosen]
        message = f"There is only a fixed shape in {listed(fixed)}." if fixed else f"The site uses no {listed(kinds)}."
        fix = "Give a whole year of values, day_noise_fraction for a load, or monthly means of sun or wind."
        raise InputError([Problem("resample", f"Nothing can be resampled. {message}", fix)])
    return kinds


def _base(runner: Runner, instance: Instance, progress: Listener | None) -> Outcome:
    """Solves the base year. It is not counted in the progress, or the bar would fill before the samples began."""
    uncounted = (lambda state: progress(replace(state, done=0, total=None))) if progress else None
    ((_, base),) = runner.run([("the base year", instance)], uncounted)
    if base.status == "invalid":
        raise InputError([Problem("the base year", base.reason)])
    if not base.solved:
        raise error_of(base.status, f"The base year has no design. {base.reason}")
    return base


def _lcoe_before_incentives(base: Outcome) -> float:
    """The scale of the penalty on unmet load. Grants can bring the LCOE itself near zero, which would make it cheap."""
    if not (base.lcoe and base.npc):
        return 0.0
    return base.lcoe * (1 - sum(base.costs.get(kind, 0.0) for kind in _INCENTIVES) / base.npc)


def _solve_sample(runner: Runner, sample: _Sample, progress: Listener | None = None) -> Outcome:
    year = resampled(sample.instance, sample.kinds, sample.seed, sample.number, sample.block_days)
    try:
        outcome = solve_case(runner, year, progress)
    except (InfeasibleError, UnboundedError) as error:
        outcome = Outcome.of_error(error)
    trial = try_design(runner, year, sample.plan, sample.lcoe, progress)
    figures = {
        "meets_limits": float(trial.npc is not None and not trial.broken),
        "npc": trial.npc,
        "unmet_fraction": trial.unmet_fraction,
        **trial.broken,
    }
    return replace(outcome, figures={_BASE + name: value for name, value in figures.items() if value is not None})


def _table(outcomes: Sequence[Outcome], instance: Instance) -> pd.DataFrame:
    table = outcome_table(outcomes)
    own = [_BASE + name for name in ("meets_limits", "npc", "regret", "unmet_fraction")]
    limits = sorted(name for name in table.columns if name.startswith(f"{_BASE}{instance.constraints.key}."))
    others = [name for name in table.columns if name not in (*own, *limits, "reason")]
    table = table.reindex(columns=[*others, *own, *limits, "reason"])
    # Breaking a limit saves money, so the difference would be no regret. Below zero it is only the solver's gap.
    regret = (table[f"{_BASE}npc"] - table["npc"]).clip(lower=0.0)
    table[f"{_BASE}regret"] = regret.where(table[f"{_BASE}meets_limits"] == 1)
    table.insert(0, "sample", np.arange(1, len(table) + 1))
    return table


def _intervals(table: pd.DataFrame, base: Outcome, instance: Instance) -> pd.DataFrame:
    own = {
        "npc": base.npc,
        "lcoe": base.lcoe,
        **{column: base.sizes[name] for name, column in size_columns([base]).items()},
        f"{_BASE}npc": base.npc,
        f"{_BASE}regret": 0.0,
        # An outcome has the first operating year's share, and the samples the worst year's.
        f"{_BASE}unmet_fraction": base.indicators["unmet_fraction"] if len(operating_years(instance)) == 1 else None,
    }
    values = table.reindex(columns=list(own)).astype(float)
    columns = {
        "base": pd.Series(own, dtype=float),
        "years": values.count(),
        "mean": values.mean(),
        "standard_deviation": values.std(),
        "lowest": values.min(),
        **{f"p{percent}": values.quantile(percent / 100) for percent in (5, 50, 95)},
        "highest": values.max(),
    }
    return pd.DataFrame(columns).rename_axis("figure")


def _limits(table: pd.DataFrame, instance: Instance) -> pd.DataFrame:
    """Each limit that the base design broke."""
    rows, limits = {}, instance.constraints
    for name, parameter in limits.parameters().items():
        if (column := _BASE + limits.address(name)) in table:
            reached = table[column].dropna()
            worst = reached.min() if parameter.tightens > 0 else reached.max()
            rows[limits.address(name)] = (getattr(limits, name), len(reached), reached.median(), worst)
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="address"), ["limit", "years", "p50", "worst"])


def _treatment(each: Input, block_days: int) -> str:
    if not (each.measured or each.random):
        return "It cannot be: a fixed value or shape, with no noise."
    if not each.chosen:
        return "Not chosen, so it is as in the base year." if each.kind else "It stays on its dates."
    ways = []
    if each.measured:
        days = f"{block_days} days" if block_days > 1 else "one day"
        ways.append(f"Blocks of {days}, from up to {REACH_WEEKS} weeks away." if each.kind else "The same blocks.")
    if each.random:
        ways.append("Drawn afresh from its means." if each.kind in ("sun", "wind") else "Its noise is drawn afresh.")
    return " ".join(ways)


def _notes(found: Sequence[Input], asked: Sequence[str], outcomes: Sequence[Outcome]) -> Iterator[str]:
    varied = [each for each in found if each.varies]
    if any(each.measured for each in varied):
        yield (
            "Blocks only rearrange the one year that was measured. They cannot show how real years differ from it, "
            "such as by a calm season or a worse day than it holds. The real spread may be much wider."
        )
    if any(each.random for each in varied):
        yield "What is drawn afresh keeps its stated means, so only its timing varies. Real years differ in total too."
    if fixed := [each.address for each in found if each.chosen and not each.varies]:
        yield f"A fixed shape with no noise cannot be resampled, so every year has the same {listed(fixed)}."
    if absent := [kind for kind in asked if not any(each.kind == kind for each in found)]:
        yield f"The site uses no {listed(absent)}, so none was resampled."
    if len({each.chosen for each in found if each.measured and each.kind}) > 1:
        yield "Some measured series were moved and others were not, so any link between them is lost."
    solved = sum(each.solved for each in outcomes)
    if failed := sum(not each.solved and each.status != "interrupted" for each in outcomes):
        yield (
            f"There is no design in {failed} of {len(outcomes)} years. The intervals leave them out, "
            "and they may be the hardest years."
        )
    if 0 < solved < _ENOUGH_SAMPLES:
        yield f"With fewer than {_ENOUGH_SAMPLES} years the ends of the intervals are rough. Ask for more samples."
    if gaps := [each.gap for each in outcomes if each.status == "feasible" and each.gap]:
        yield f"Costs are proven only to within {max(gaps):.2%} of the least, so some of the spread may be that gap."
