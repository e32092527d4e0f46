"""Seeded damage to the bytes of weather files, tariffs, TOML and workbooks: each gives a result or an InputError."""

import io
import json
import random
import re
import zipfile

import numpy as np
import pytest
import weather_samples
from input_samples import site, workbook
from sites import tables
from weather_service_samples import LAYOUTS

import mgopt
from mgopt.errors import InputError
from mgopt.inputs.tables.tomlfile import render_toml
from mgopt.inputs.weather import read_weather

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TOKENS = [
    *("", " ", "0", "-1", "24", "60", "99999", "1e308", "-1e400", "1e-320", "nan", "inf", "9" * 30, "9" * 5000, "x"),
    *("null", "true", "[]", "{}", "[[]]", '""', '"', "\\", ",", ";", "\n", "\t", "\0", "²", "٣", "\u2028", "[" * 2000),
    *("2019-02-30", "0001-01-01", "9999-12-31T23:59:59", "24:00", "XFD1048577", "A0", "&#0;", "../x"),
]


def mutated(text, chance, head=None):
    """The text after one to three edits, most of them within its first `head` characters."""
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(min(head, len(text)) if head and chance.random() < 0.8 else len(text))
        word = re.compile(r"[\w.+-]+").search(text, start)
        left, right = word.span() if word else (start, start)
        edits = [
            *[text[:left] + chance.choice(TOKENS) + text[right:]] * 4,
            text[:start] + text[start + chance.choice([1, 5, 80]) :],
            text[:start] + text[start : start + chance.choice([1, 30, 300])] * 2 + text[start:],
            text[:start] if chance.random() < 0.3 else text[:start] + chance.choice(TOKENS) + text[start:],
        ]
        text = chance.choice(edits) or " "
    return text


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except InputError as error:
        assert error.problems and all(problem.place and problem.message for problem in error.problems)
        return None


def weather_texts(every):
    """One layout of each service, or every layout of every format."""
    names = LAYOUTS if every else ("solar_anywhere", "pvsyst", "pvsyst_export", "open_meteo", "solcast")
    yield from ("\n".join(LAYOUTS[name]()) for name in names)
    yield from ("\n".join(weather_samples.sample(name)) for name in weather_samples.FORMATS * every)


@pytest.mark.parametrize(
    ("characters", "count"),
    [(1500, 20), pytest.param(1500, 80, marks=pytest.mark.slow), pytest.param(None, 8, marks=pytest.mark.thorough)],
)
def test_weather(tmp_path, characters, count):
    """A file's first rows reach every reader's faults quickly. Whole years also reach the timeline's."""
    chance, path = random.Random(count), tmp_path / "weather.txt"
    for whole in weather_texts(every=count > 20 or not characters):
        text = whole[: whole.rfind("\n", 0, characters)] if characters and "\n" in whole[:characters] else whole
        for _ in range(count if len(text) < 2000 or not characters else count // 40):
            path.write_text(mutated(text, chance, 600), encoding="utf-8")
            weather = outcome(read_weather, path, 2025, 5.0)
            assert weather is None or all(np.isfinite(values).all() for values in weather.columns.values())


def test_tariffs(tmp_path, thorough):
    hours = [[0] * 12 + [1] * 12] * 12
    tiers = [[{"rate": 0.1, "max": 500, "unit": "kWh", "adj": 0.01, "sell": 0.02}, {"rate": 0.2}], [{"rate": 0.3}]]
    rate = {"fixedchargefirstmeter": 9, "fixedchargeunits": "$/day", "mincharge": 5, "lookbackpercent": 0.5}
    rate |= {"lookbackrange": 6, "dgrules": "Net Metering", "flatdemandstructure": [[{"rate": 4}]]}
    rate |= {"flatdemandmonths": [0] * 12, "energyratestructure": tiers, "demandratestructure": [[{"rate": 2}]] * 2}
    rate |= {f"{kind}{days}schedule": hours for kind in ("energy", "demand") for days in ("weekday", "weekend")}
    chance, path, read = random.Random(1), tmp_path / "rate.json", set()
    for _ in range(1500 if thorough else 80):
        path.write_text(mutated(json.dumps({"items": [rate]}), chance, 520), encoding="utf-8")
        read.add(bool(outcome(mgopt.load, tables(grid={"tariff_file": str(path)}))))
    assert read == {True, False}


def test_toml(tmp_path, thorough):
    rows = {"tariff": [{"period": "a", "start_hour": 1, "months": "Jan-Mar"}], "curves": {"cost": [[1, 2], [3, 4]]}}
    rows |= {"outages": [{"outage": "cut", "start_date": "3 Jan", "duration_hours": 2}]}
    text = render_toml(site(**rows, variants={"v": {"roof.size_kw": 1}})).decode()
    chance, path, read = random.Random(2), tmp_path / "site.toml", set()
    for _ in range(3000 if thorough else 150):
        path.write_text(mutated(text, chance), encoding="utf-8")
        read.add(bool(outcome(mgopt.load, path)))
    assert read == {True, False}


@pytest.mark.parametrize(
    "line",
    ["name" + ".a" * 3000 + " = 1", "name = " + ("{" + "a." * 30 + "a = ") * 60 + "1" + "}" * 60],
    ids=["key", "tables"],
)
def test_deeply_nested_toml(tmp_path, line):
    (path := tmp_path / "site.toml").write_text(f"[project]\n{line}", encoding="utf-8")
    with pytest.raises(InputError, match="nested more than"):
        mgopt.load(path)


def test_workbooks(tmp_path, thorough):
    sheets = {
        "Load": [["parameter", "town"], ["demand_kw", "day"]],
        "Grid": [["parameter", "value"], ["import_price", 0.2]],
        "Tariff": [["period", "start_hour", "import_price"], ["peak", 17, 0.3]],
        "Series": [["day"], *([hour + 1] for hour in range(24))],
    }
    chance, path, read = random.Random(3), workbook(tmp_path / "site.xlsx", **sheets), set()
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist() if not re.search("theme|docP", name)}
    for _ in range(1500 if thorough else 60):
        name = chance.choice(list(parts))
        # Most edits of raw XML only break its syntax, so half of them change one attribute or value.
        spot = chance.choice(list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', parts[name])))
        changed = parts[name][: spot.start()] + chance.choice(TOKENS) + parts[name][spot.end() :]
        with zipfile.ZipFile(path, "w") as archive:
            for each, text in (parts | {name: chance.choice([changed, mutated(parts[name], chance)])}).items():
                archive.writestr(each, text)
        read.add(bool(outcome(mgopt.load, path)))
    assert read == {True, False}
