"""Writing an instance as an annotated workbook."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mgopt.inputs.disk import write_file
from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.workbook.guide import write_guide
from mgopt.inputs.workbook.layout import Layout
from mgopt.inputs.workbook.page import Page, add_styles
from mgopt.inputs.workbook.sheet import NOTE_COLUMNS
from mgopt.instance.names import fold
from mgopt.instance.source import Source


def write_workbook(
    tables: Mapping[str, Any],
    path: Path,
    *,
    about: Mapping[str, str] | None = None,
    series_notes: Mapping[str, str] | None = None,
) -> None:
    """Write tables in the shape of `Source.tables`, replacing any file at `path`.

    Names are checked, values are not. `about` adds topics to the first sheet; `series_notes` credits the series.
    """
    write_file(Path(path), render_workbook(tables, about or {}, series_notes or {}), replace=True)


def render_workbook(
    tables: Mapping[str, Any],
    about: Mapping[str, str],
    series_notes: Mapping[str, str],
    sheets: Sequence[str] | None = None,
) -> bytes:
    """The workbook has the usual sheets, or else those in `sheets`, and any others that hold data."""
    import xlsxwriter

    findings = Findings()
    draft = validate_tables(Source(tables), findings)
    for name in (*(entry.name for entry in draft.components), *draft.series, *draft.variants):
        if fold(name) in (*NOTE_COLUMNS, "parameter"):
            findings.error(name, "A workbook keeps this header for its own use.", "Choose another name.")
    findings.raise_problems()
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles, layout = add_styles(book), Layout(draft, series_notes, sheets)
        write_guide(Page(book, styles, "Start here"), about, layout.titles)
        pages = {title: Page(book, styles, title) for title in layout.titles}
        for title in sorted(pages, key=lambda title: title == "Series"):
            layout.write(title, pages[title])
    return content.getvalue()
