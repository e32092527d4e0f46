"""The public functions that start a workbook, check one, and write results and models to files."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from mgopt.api import checked_site
from mgopt.instance.instance import Instance
from mgopt.lp.compiler import Extension
from mgopt.results.comparison import Comparison
from mgopt.results.input_summary import understood
from mgopt.results.result import Result
from mgopt.results.study import Study


def write(result: Result | Comparison | Study, folder: str | PathLike[str]) -> list[Path]:
    """Writes the results files and the report, as the command line does.

    Parameters
    ----------
    result : Result, Comparison or Study
        What to write.
    folder : str or path
        It is made if need be. Earlier results in it are replaced.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Raises
    ------
    InputError
        The folder cannot be written to, or a file would replace one of the inputs.

    Examples
    --------
    >>> paths = mgopt.write(mgopt.solve(mgopt.load("site.xlsx")), "site-results")
    """
    from mgopt.report.compare_files import write_comparison
    from mgopt.report.files import write_results
    from mgopt.report.study_files import write_study

    if isinstance(result, Study):
        return write_study(result, Path(folder))
    if isinstance(result, Comparison):
        return write_comparison(result, Path(folder))
    return write_results(result, Path(folder))


def new(
    path: str | PathLike[str],
    *,
    example: str | None = None,
    starter: str | None = None,
    blank: bool = False,
    source: str | PathLike[str] | None = None,
    add: str | Sequence[str] = (),
) -> None:
    """Writes an annotated workbook. By default it has every sheet, and an example site that solves as it is.

    Parameters
    ----------
    path : str or path
        The .xlsx file to write.
    example : str, optional
        Copies one of the workbooks in `examples()`.
    starter : {"off-grid", "commercial", "power-cuts"}, optional
        Writes only the sheets for a village, a commercial building or a factory with power cuts, with assumed data.
    blank : bool, optional
        Writes every sheet, with no data.
    source : str or path, optional
        Copies the inputs of this workbook or TOML file, which must be in the same folder. It is not changed.
    add : str or sequence of str, optional
        Further sheets, such as "Wind", or entries that ``mgopt library`` lists.

    Raises
    ------
    InputError
        The file exists already or cannot be written, a name is unknown, or more than one of `example`, `starter`,
        `blank` and `source` is given.

    Examples
    --------
    >>> mgopt.new("village.xlsx", starter="off-grid", add="Wind")
    """
    from mgopt.inputs.workbook.new import new_workbook

    added = [add] if isinstance(add, str) else add
    new_workbook(Path(path), example, starter=starter, blank=blank, source=Path(source) if source else None, add=added)


def check(instance: Instance, *, pictures: str | PathLike[str] | None = None) -> pd.DataFrame:
    """Summarises how the inputs were read, without solving.

    Parameters
    ----------
    instance : Instance
        The site, from `load`. Repairs to its data are listed in `instance.warnings`.
    pictures : str or path, optional
        A folder in which to write `check.html`, with a chart of each series.

    Returns
    -------
    pandas.DataFrame
        By address: each file, the totals and peaks of series, the tariff periods, and the defaults taken.

    Raises
    ------
    InputError
        `instance` is not an `Instance`, or the folder cannot be written to.

    Examples
    --------
    >>> summary = mgopt.check(mgopt.load("site.xlsx"))
    """
    site = checked_site(instance, may_choose=True)
    if pictures is not None:
        from mgopt.report.check_page import write_check

        write_check(site, Path(pictures))
    return understood(site)


def export(instance: Instance, path: str | PathLike[str], *, extend: Extension | None = None) -> list[str]:
    """Writes the model of `build_model` as an LP or MPS file, for another solver.

    Parameters
    ----------
    instance : Instance
        The site, from `load`.
    path : str or path
        The file to write. Its name ends in .lp or .mps.
    extend : callable, optional
        Called with the Pyomo model, to add linear constraints, variables and terms of the objective.

    Returns
    -------
    list of str
        Notes for the file's reader, such as each big-M that is unchecked.

    Raises
    ------
    InputError
        The file has another ending or cannot be written, or `extend` made a change that is not supported.

    Examples
    --------
    >>> notes = mgopt.export(mgopt.load("site.xlsx"), "site.mps")
    """
    from mgopt.report.model_file import write_model

    return write_model(checked_site(instance), Path(path), extend)
