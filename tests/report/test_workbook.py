"""The workbook that results are written to."""

import datetime as dt
import io
import tempfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mgopt.errors import MgoptError
from mgopt.report.workbook import Workbook


def test_each_step_has_a_row_and_missing_values_are_blank(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    times = pd.date_range("2025-01-01", periods=2, freq="h")
    book = Workbook("Site")
    book.add_steps("Dispatch", pd.DataFrame({"pv_kw": [1.5, 0.0], "price": [np.nan, 0.25]}, times))
    assert list(openpyxl.load_workbook(io.BytesIO(book.finish()))["Dispatch"].values) == [
        ("time", "pv_kw", "price"),
        (dt.datetime(2025, 1, 1, 0), 1.5, None),
        (dt.datetime(2025, 1, 1, 1), 0, 0.25),
    ]
    assert not list(tmp_path.iterdir())


def test_an_unusable_temporary_folder_gets_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(MgoptError, match="TMPDIR"):
        Workbook("Site")
