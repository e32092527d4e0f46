"""The three files of a study, and its summary on the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from mgopt.report.console import print_table, say
from mgopt.report.dispatch_csv import frame_csv
from mgopt.report.formatting import exact, numbers_in
from mgopt.report.page import render_page
from mgopt.report.saving import check_writable, save_files
from mgopt.report.studies.content import Content, content_of, notes
from mgopt.report.table import Cell, Table
from mgopt.report.workbook import Workbook
from mgopt.results.study import Study


def check_folder(folder: Path, kind: str, inputs: Sequence[Path]) -> None:
    """Raise `InputError` if the files could not go in this folder, so that no solve is wasted."""
    check_writable(folder, [f"{kind}.{suffix}" for suffix in ("html", "xlsx", "csv")], inputs)


def write_study(study: Study, folder: Path) -> list[Path]:
    with numbers_in(study.number_style):
        content = content_of(study)
        contents = {
            "html": render_page("study.html", title=study.title, content=content, notes=notes(study, content)),
            "xlsx": _workbook(study, content),
            "csv": frame_csv(study.table),
        }
    return save_files({f"{study.kind}.{suffix}": data for suffix, data in contents.items()}, folder, study.files)


def print_study(study: Study, console: Console) -> None:
    with numbers_in(study.number_style):
        _print_study(study, console)


def _print_study(study: Study, console: Console) -> None:
    content = content_of(study)
    say(console, study.title, "bold")
    for sentence in content.answer:
        say(console, sentence)
    for table in (table for table in content.summary if table.rows):
        say(console, "")
        say(console, table.title, "bold")
        for part in table.split(console.width):
            print_table(part, console)
    if said := notes(study, content):
        say(console, "")
    for note in said:
        say(console, f"Note: {note}", "yellow")


def _workbook(study: Study, content: Content) -> bytes:
    book = Workbook(study.title)
    book.add_tables("Summary", content.summary, study.title, [content.extent, *content.answer, *notes(study, content)])
    for section in content.sections:
        if tables := [table for table in section.tables if table.rows]:
            book.add_tables(section.heading, tables, section.heading, section.paragraphs)
    rows = [list(map(_cell, row)) for row in study.table.to_numpy(dtype=object).tolist()]
    book.add_tables("Data", [Table(f"As in {study.kind}.csv", list(map(str, study.table)), rows)])
    return book.finish()


def _cell(value: str | float) -> Cell:
    return value if isinstance(value, str) else exact(value) if abs(value) < float("inf") else ""
