"""Strict Open XML workbooks, and the part names of other writers, read as an ordinary workbook does."""

import datetime as dt
import io
import re
import zipfile

import pytest
from input_samples import workbook

from mgopt.inputs.load import load
from mgopt.inputs.workbook.xlsx import Book

STRICT = {
    "schemas.openxmlformats.org/spreadsheetml/2006/main": "purl.oclc.org/ooxml/spreadsheetml/main",
    "schemas.openxmlformats.org/officeDocument/2006/relationships": "purl.oclc.org/ooxml/officeDocument/relationships",
}


def rewritten(path, stored=(), name=str, target=str):
    """In the Strict namespaces, with the numbers 9001, 9002 and so on replaced by dates stored as these texts."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for part in old.namelist():
            xml = old.read(part).decode()
            for usual, strict in STRICT.items():
                xml = xml.replace(usual, strict)
            for number, text in enumerate(stored, 9001):
                xml = xml.replace(f't="n"><v>{number}</v>', f't="d"><v>{text}</v>')
            new.writestr(name(part), re.sub(r'(?<=Target=")[^"]*', lambda found: target(found[0]), xml))
    return path


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10:59:59.9999999999984025", dt.timedelta(hours=11)),
        ("T06:30:00.0000000000031974", dt.timedelta(hours=6.5)),
        ("23:59:59.9999999999968", dt.timedelta(hours=24)),
        ("PT24H0M0.000S", dt.timedelta(hours=24)),
        ("P1DT1H30M", dt.timedelta(hours=25.5)),
        ("2025-07-14", dt.datetime(2025, 7, 14)),
        ("2025-07-14T00:59:59.99999979045242400", dt.datetime(2025, 7, 14, 1)),
        ("2025-12-31T23:59:59.999Z", dt.datetime(2026, 1, 1)),
    ],
)
def test_a_date_or_time_stored_as_text_is_read_to_the_nearest_second(tmp_path, text, value):
    path = rewritten(workbook(tmp_path / "a.xlsx", Times=[[9001]]), [text])
    assert Book(path.read_bytes()).read("Times")[0] == {1: {1: value}}


def test_the_hours_of_a_tariff(tmp_path):
    tariff = [["period", "start_hour", "end_hour", "import_price"], ["day", 9001, 9002, 0.3]]
    path = workbook(tmp_path / "a.xlsx", Grid=[["parameter", "value"], ["import_price", 0.1]], Tariff=tariff)
    (row,) = load(rewritten(path, ["10:59:59.9999999999984025", "17:00:00.0000000000031974"])).tariff
    assert (row.start_hour, row.end_hour) == (11, 17)


@pytest.mark.parametrize(
    "changes",
    [
        {"name": str.upper},
        {"target": str.title},
        {"name": lambda part: part.replace("/", "\\")},
        {"target": lambda part: part.replace("/", "\\")},
        {"name": lambda part: f"/{part}"},
        {"name": lambda part: part.replace("sheet2", "sheet 2"), "target": lambda t: t.replace("sheet2", "sheet%202")},
    ],
    ids=["upper names", "title targets", "backslash names", "backslash targets", "leading slash", "escaped"],
)
def test_part_names_in_other_letter_case_and_slashes(tmp_path, changes):
    assert load(rewritten(workbook(tmp_path / "a.xlsx"), **changes)).components[0].demand_kw == 10
