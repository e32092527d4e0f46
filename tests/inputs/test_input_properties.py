"""Seeded random input: loading either works or raises InputError, and layout never changes the meaning."""

import copy
import datetime as dt
import io
import random
import zipfile

import numpy as np
from input_samples import SUN, site, workbook

from mgopt.errors import InputError
from mgopt.inputs.load import load
from mgopt.inputs.tables.draft import SINGLE_SHEETS, by_name
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.grid import TariffRow

ODD = [
    *(None, "", " ", "x", "sun", "cost", "diesel", "yes", "no", "1e999", "5%", "²", "a.csv", "\0.csv", "1-2-3", "a.b"),
    *(0, 1, -1, 0.5, 24, 1e308, 1e-320, 10**400, float("nan"), float("inf"), True, 1j, b"x"),
    *([], [[]], [[1, 2]], [[0, 0]], [1] * 12, ["x"] * 24, SUN, {}, {"a": 1}, {1: {2: 3}}, np.zeros(24), np.array(1.0)),
    *(dt.date(2025, 1, 1), dt.time(6), dt.timedelta(days=9), dt.datetime.max),
]


def full_site():
    return site(
        wind={"mill": {"capex_curve": "cost", "availability": 0.3}},
        curves={"cost": [[1, 2], [3, 4]]},
        tariff=[{"period": "a", "start_hour": 1}],
        series={"sun": list(SUN), "time": list(range(24))},
        variants={"v": {"roof.size_kw": 1}},
    )


def loads(source, **options):
    try:
        load(source, **options)
    except InputError as error:
        assert error.problems
        assert all(problem.place and problem.message for problem in error.problems)
        return False
    return True


def test_odd_values_in_any_cell(thorough):
    chance = random.Random(1)
    kinds = [*SINGLE_SHEETS.values(), *COMPONENT_SHEETS.values(), TariffRow]
    addresses = [f"{kind.sheet}.*.{name}" for kind in kinds for name in by_name(kind)]
    count = 1000 if thorough else 200
    changes = [{chance.choice(addresses): chance.choice(ODD) for _ in range(2)} for _ in range(count)]
    assert {loads(full_site(), overrides=each) for each in changes} == {True, False}


def test_odd_values_anywhere_in_the_tables(thorough):
    chance, outcomes = random.Random(2), set()
    for _ in range(1000 if thorough else 200):
        table = tables = full_site()
        while True:
            key = chance.choice(list(table) if isinstance(table, dict) else range(len(table)))
            if not isinstance(table[key], dict | list) or chance.random() < 0.3:
                break
            table = table[key]
        table[key] = copy.copy(chance.choice(ODD))
        outcomes.add(loads(tables, variants=["v"]))
    assert outcomes == {True, False}


def test_damage_anywhere_in_a_workbook(tmp_path, thorough):
    chance, path, outcomes = random.Random(3), workbook(tmp_path / "a.xlsx"), set()
    whole = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(160 if thorough else 40):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        path.write_bytes(data)
        outcomes.add(loads(path))
        name = chance.choice(list(parts))
        data = bytearray(parts[name])
        data[chance.randrange(len(data))] = chance.choice(b'09Az"< ')
        with zipfile.ZipFile(path, "w") as archive:
            for each, content in (parts | {name: bytes(data)}).items():
                archive.writestr(each, content)
        outcomes.add(loads(path))
    assert outcomes == {True, False}


def test_spelling_order_and_spacing_do_not_change_the_meaning(tmp_path, thorough):
    chance, values = random.Random(4), {"capex_per_kw": 900, "availability": 0.25, "max_size_kw": 12.5}
    expected = load({"pv": {"roof": values}} | {name: site()[name] for name in ("project", "load")}).components
    for _ in range(40 if thorough else 10):
        spell = chance.choice([str.upper, str.title, lambda name: f" {name.replace('_', ' ')}\xa0"])
        rows = [[spell(name), chance.choice([value, f" {value}"])] for name, value in values.items()] + [[], []]
        chance.shuffle(rows)
        rows = [["A title"]] * chance.randrange(3) + [[spell("parameter"), "roof"], *rows]
        margin = [None] * chance.randrange(3)
        path = workbook(tmp_path / "a.xlsx", **{spell("pv"): [margin + row for row in rows]})
        assert load(path).components == expected
