"""Whatever a data file holds, reading it gives finite values or an InputError."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from effort import cases
from meter_samples import LOAD, PRICE, PV, read

from mgopt.errors import InputError

DAYS = [f"2025-03-{day}" for day in range(24, 32)]
READING = "<IntervalReading><timePeriod><start>{}</start></timePeriod><value>5</value></IntervalReading>\n"
SEEDS = [
    "Meter,1\nUnit,kWh\n\ntime (CET),a,a\n,W,W\n" + "".join(f"{d} {h}:00,{h},1.5\n" for d in DAYS for h in range(24)),
    "date;n;way;kWh\n"
    + "".join(f"{d};{h + 1};{w};1,5\n" for d in DAYS for h in range(24) for w in ("import", "export")),
    "day," + ",".join(f"H{h + 1}" for h in range(24)) + "\n" + "".join(f"{d}{',2' * 24}\n" for d in DAYS),
    "time," + ",".join(DAYS) + "\n" + "".join(f"{h}:00{',2' * 8}\n" for h in range(24)),
    "".join(f"Day {d}\ntime,kW\n" + "".join(f"{h}:00,3\n" for h in range(24)) + "Total,72\n\n" for d in DAYS),
    "100,NEM12\n200,1,E1,E1,E1,,1,KWH,60,\n"
    + "".join(f"300,{d.replace('-', '')}{',2' * 24},V\n400,1,2,N\n" for d in DAYS),
    '<?xml version="1.0"?><feed><entry><ReadingType><uom>72</uom></ReadingType></entry><entry>\n'
    + "".join(READING.format(1742774400 + 3600 * n) for n in range(192))
    + "</entry></feed>",
    "DC System Size (kW),4\nmonth,W\n" + "".join(f"{n + 1},{n}\n" for n in range(12)),
    "".join(f"{n}\n" for n in range(24)),
]
CELLS = [
    *(
        "",
        "-",
        "0",
        "1",
        "25",
        "300",
        "-1",
        "1e999",
        "9" * 30,
        "9" * 5000,
        "²",
        "٣",
        "1,5",
        "nan",
        "Total",
        "kW",
        "time",
    ),
    *(
        '"',
        "\n",
        "\n\n",
        ",",
        ";",
        "<",
        "24:00",
        "2025-02-30",
        "0001-01-01 00:00",
        "2199-12-31 23:00",
        "1900-01-01",
        "=",
    ),
]
COLUMNS = [*[""] * 12, "#2", "#2+3", "#a", "#99", "#+", "#²"]
WORDS = ["", "only import", "only import+export", "only =", "year 1", "of 2 kW", "Europe/Paris", "cumulative", "end"]
WORDS += ["from 2025-03-26", "from 2099", "5 minute steps", "sheet Sheet1", "keep dates", "kWh", *[""] * 12]


def mutated(rng):
    text = rng.choice(SEEDS)
    for _ in range(rng.randrange(4)):
        parts = re.split(rng.choice([r"([,;\n<>])", r"(\n)"]), text)
        at = min(int(rng.expovariate(rng.choice([0.1, 0.003]))), len(parts) - 1)
        how = rng.randrange(8)
        if how == 0:
            del parts[at + 1 :]
        elif how == 1:
            del parts[:at]
        elif how == 2:
            parts = [rng.choice(CELLS[:8]) if part == parts[at] else part for part in parts]
        else:
            parts[at] = rng.choice(parts if how == 3 else CELLS)
        text = "".join(parts)
    return text


@pytest.mark.parametrize("seed", cases([0], range(16)))
def test_any_file_gives_a_result_or_an_input_error(tmp_path, monkeypatch, seed):
    monkeypatch.chdir(tmp_path)
    rng, results = random.Random(seed), 0
    for _ in range(60):
        text = mutated(rng)
        if rng.random() < 0.05:
            with xlsxwriter.Workbook("m.csv", {"strings_to_numbers": True, "in_memory": True}) as book:
                sheet = book.add_worksheet()
                for row, line in enumerate(text.split("\n")):
                    sheet.write_row(row, 0, line.split(","))
        else:
            Path("m.csv").write_text(text, encoding="utf-8")
        reference = f"m.csv{rng.choice(COLUMNS)} [{rng.choice(WORDS)}{', extend' * ('2025' in text or '<' in text)}]"
        try:
            values, _ = read(reference, rng.choice([LOAD, LOAD, LOAD, PRICE, PV]), timezone=1)
        except InputError as error:
            assert all(problem.message and problem.fix for problem in error.problems), reference
        else:
            results += 1
            assert np.isfinite(values).all(), reference
    assert results
