"""A study's report, in a form that the page, the workbook and the terminal can all show."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import dataclass

from mgopt.report.charts.chart import Chart
from mgopt.report.content.returns import basis_notes
from mgopt.report.table import Table
from mgopt.results.study import Study


@dataclass(frozen=True)
class Section:
    #: It also names a sheet, so it has at most 31 characters.
    heading: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()


@dataclass(frozen=True)
class Content:
    #: What kind of study it is, and its extent, such as "50 points, each sized afresh".
    kicker: str
    extent: str
    answer: Sequence[str]
    #: The few tables that the terminal shows too.
    summary: Sequence[Table]
    sections: Sequence[Section]
    #: Shown after the study's own notes.
    notes: Sequence[str] = ()


def content_of(study: Study) -> Content:
    content: Content = importlib.import_module(f"{__package__}.{study.kind}").content(study)
    return content


def notes(study: Study, content: Content) -> list[str]:
    resumed = sum(outcome.resumed for outcome in study.outcomes)
    said = [f"{resumed} of {len(study.outcomes)} cases were taken from an earlier run with the same inputs."] * (
        resumed > 0
    )
    if study.interrupted:
        said.append("The study was interrupted. Run the same command again to finish it.")
    return [*said, *study.notes, *basis_notes(study.outcomes), *content.notes]
