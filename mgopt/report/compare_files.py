"""The three files of a comparison."""

from __future__ import annotations

from pathlib import Path

from mgopt.report.charts.compare import cost_chart
from mgopt.report.content import compare
from mgopt.report.dispatch_csv import frame_csv
from mgopt.report.formatting import numbers_in
from mgopt.report.page import render_page
from mgopt.report.saving import check_writable, save_files
from mgopt.report.table import Table
from mgopt.report.workbook import Workbook
from mgopt.results.comparison import Comparison


def render_html(comparison: Comparison) -> bytes:
    return render_page(
        "compare.html",
        title=comparison.title,
        comparison=comparison,
        answer=compare.answer(comparison),
        costs=compare.costs(comparison),
        returns=compare.returns(comparison),
        reasons=compare.reasons(comparison),
        notes=compare.notes(comparison),
        sizes=compare.sizes(comparison),
        chart=cost_chart(comparison),
        kinds=compare.kinds(comparison),
        indicators=compare.indicators(comparison),
        limits=compare.limits(comparison),
        changes=compare.changes(comparison),
    )


def render_xlsx(comparison: Comparison) -> bytes:
    book = Workbook(comparison.title)
    reasons = [f"{heading}. {' '.join(lines)}" for heading, lines in compare.reasons(comparison)]
    lines = [compare.answer(comparison), *reasons, *compare.notes(comparison)]
    book.add_tables("Summary", [compare.costs(comparison)], comparison.title, lines)
    described = [(case.name, case.description) for case in comparison.cases if case.description]
    sheets = {
        "Returns": compare.returns(comparison),
        "Sizes": [compare.sizes(comparison)],
        "Costs": [compare.kinds(comparison)],
        "Indicators": compare.indicators(comparison),
        "Limits": [compare.limits(comparison)],
        "Changes": [compare.changes(comparison), Table("Descriptions", ["Variant", "Description"], described)],
    }
    for name, tables in sheets.items():
        if filled := [table for table in tables if table.rows]:
            book.add_tables(name, filled)
    return book.finish()


def render_csv(comparison: Comparison) -> bytes:
    return frame_csv(comparison.table.reset_index())


RENDERERS = {"compare.html": render_html, "compare.xlsx": render_xlsx, "compare.csv": render_csv}


def check_folder(folder: Path, comparison: Comparison) -> None:
    """Raise `InputError` if the files could not go in this folder, so that no solve is wasted."""
    check_writable(folder, RENDERERS, comparison.files)


def write_comparison(comparison: Comparison, folder: Path) -> list[Path]:
    with numbers_in(comparison.number_style):
        contents = {name: render(comparison) for name, render in RENDERERS.items()}
    return save_files(contents, folder, comparison.files)
