"""Sweeps and comparisons write numbers in the project's style."""

import io

import pytest
from rich.console import Console
from sites import shorten_the_year, tables

import mgopt
from mgopt.report.compare_terminal import print_comparison
from mgopt.report.study_files import print_study

#: 50 kW at Rs 10 for one year costs Rs 4,380,000.
PROJECT = {"lifetime_years": 1, "discount_rate": 0, "currency": "Rs", "number_style": "indian"}
SITE = tables(project=PROJECT, grid={"import_price": 10}, variants={"dear": {"grid.import_price": 30}})


@pytest.mark.parametrize("kind", ["sweep", "compare"])
def test_the_page_and_the_terminal_are_in_lakh_and_the_csv_file_is_plain(monkeypatch, tmp_path, kind):
    shorten_the_year(monkeypatch)
    site, console = mgopt.load(SITE), Console(file=io.StringIO(), width=120)
    if kind == "sweep":
        print_study(found := mgopt.sweep(site, {"grid.import_price": [10, 30]}), console)
    else:
        print_comparison(found := mgopt.compare(site), console)
    mgopt.write(found, tmp_path)
    for text in (console.file.getvalue(), (tmp_path / f"{kind}.html").read_text(encoding="utf-8")):
        assert "Rs 43.8 lakh" in text
        assert "1,31,40,000" in text
    assert "13140000" in (tmp_path / f"{kind}.csv").read_text(encoding="utf-8")
