"""Files that could be misread in silence, and the true causes of refusals."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from effort import cases
from meter_samples import AUTUMN, KW, PRICE, PV, YEAR, read, readings, refusal, written

DAY = np.array([1.0] * 7 + [3] * 11 + [6] * 4 + [1] * 2)
HOURS = [f"{hour}:00" for hour in range(24)]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def day(header, values):
    return written([*header, *(f"{hour},{value}" for hour, value in zip(HOURS, values, strict=True))])


@pytest.mark.parametrize("years", cases([2], [2, 3, 7]))
def test_undated_years_are_not_one_year_of_short_steps(years):
    file = written(["kW", *map(str, np.concatenate([np.tile(DAY, 365) * (1 + n) for n in range(years)]))])
    assert f"{years} years at 60-minute steps. Choose one, as in m.csv [year 1]" in refusal(file)
    assert np.array_equal(read(f"{file} [year 2]")[0], np.tile(DAY, 365) * 2)


@pytest.mark.slow
def test_one_undated_year_of_short_steps_is_known_by_its_days():
    file = written(["kW", *map(str, np.tile(np.repeat(DAY, 3), 365))])
    assert np.array_equal(read(file)[0], np.tile(DAY, 365))
    assert "no year 2" in refusal(f"{file} [year 2]")
    assert "3 years" in refusal(f"{file} [60 minute steps]")


@pytest.mark.slow
def test_a_stated_step_settles_the_doubt():
    file = written(["kW", *map(str, np.tile(DAY, 730))])
    assert np.array_equal(read(f"{file} [30 minute steps]")[0], np.tile(DAY, 730).reshape(-1, 2).mean(axis=1))


def test_prices_with_no_unit_are_judged_by_their_currency():
    assert "m.csv [EUR/MWh]" in refusal(day(["time,SpotPriceEUR"], DAY * 30), PRICE)
    file = day(["time,price"], DAY * 3)
    assert "m.csv [USD/MWh]" in read(file, PRICE, currency="USD")[1]
    assert "have no unit" not in read(file, PRICE, currency="INR")[1]


@pytest.mark.parametrize(("name", "factor"), [("price_eur_mwh", 1e-3), ("öre/kWh", 1e-2), ("Prix (c€/kWh)", 1e-2)])
def test_units_of_prices(name, factor):
    assert read(day([f"time,{name}"], DAY), PRICE)[0] == pytest.approx(DAY * factor)


@pytest.mark.parametrize(
    ("titles", "words"),
    [(['"DC System Size (kW):","8"'], ""), (["Peak power: 8 kWp"], ""), (["System size: 2 kW"], " [of 8 kW]")],
)
def test_output_is_divided_by_the_plants_size(titles, words):
    assert read(day([*titles, "time,AC (W)"], DAY * 1000) + words, PV)[0] == pytest.approx(DAY / 8)


def test_output_with_no_size():
    assert "m.csv [of 1 kW]" in read(day(["time,AC (W)"], DAY * 100), PV)[1]
    assert "m.csv [of 5 kW]" in refusal(day(["time,AC (kW)"], DAY), PV)
    assert "already per kW" in refusal(day(["time,W/kWp"], DAY) + " [of 5 kW]", PV)


def test_pvsysts_generic_year_keeps_its_dates_and_its_standby_is_nothing():
    rows = (f"{t:%d/%m}/90 {t:%H:%M};{kw if t.hour else -0.1}" for t, kw in readings("UTC", 60, YEAR))
    file = written(["PVSYST 7.4.6", "", "date;E_Grid", ";kW", "", *rows])
    assert read(f"{file} [of 1 MW]", PV)[0] == pytest.approx(KW / 1000 * (np.arange(8760) % 24 > 0))


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        (["Time (CET),kW"], "Etc/GMT-1"),
        (["Time (CET),kW"], "Europe/Paris"),
        (["time_cet,kW"], "Europe/Paris"),
        (["Time zone: Europe/London", "time,kW"], "Europe/London"),
    ],
)
def test_a_clock_in_the_header(header, zone):
    rows = (f"{t:%F %T},{kw}" for t, kw in readings(zone))
    hours = np.arange((AUTUMN.start + 2) * 24, (AUTUMN.stop - 2) * 24)
    values, _ = read(f"{written([*header, *rows])} [extend]", timezone=2)
    assert np.array_equal(values[hours + (2 if "London" in zone else 1)], KW[hours])


def test_an_abbreviation_from_the_other_side_of_the_world():
    file = written(["Time (EST),kW", *(f"{t:%F %T},{kw}" for t, kw in readings("UTC"))])
    assert "m.csv [standard time]" in refusal(file, timezone=10)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        (["time,a,b"], "#a+b"),
        (["time,7001,7002"], "#7001+3"),
        ([",Shop,Store", "time,kW,kW"], "#Shop+Store"),
        ([",STP,STP", ",Low,High", ",Analog,Analog", "hh:mm,[kW],[kW]"], "#Low+High"),
        (["time,Use,Use"], "#2+Use 3"),
        (["time,a,b", ",mean,mean", "Total,9,9"], "#a+b"),
    ],
)
def test_headers_and_sums(header, column):
    assert np.array_equal(read(day(header, [f"{kw},{2 * kw}" for kw in DAY]) + column)[0], 3 * DAY)


@pytest.mark.slow
def test_a_blank_in_a_sum_is_zero_only_where_the_columns_take_turns():
    def rows(layout):
        return written(["time,a,b", *(f"{t:%F %T},{layout(t, kw)}" for t, kw in readings("UTC", 60, YEAR))])

    assert np.array_equal(read(rows(lambda t, kw: f"{kw}," if t.hour < 7 else f",{kw}") + "#a+b")[0], KW)
    assert "gap" in refusal(rows(lambda t, kw: f"{kw}," if t.hour < 7 else f"1,{kw}") + "#a+b")


@pytest.mark.parametrize("header", [[",MW", "time,load"], ["Unit,MW", "time,load"], ["time,load (M W)"]])
def test_a_unit_above_the_name_or_with_a_space(header):
    assert read(day(header, DAY))[0] == pytest.approx(DAY * 1000)


def test_a_sum_has_one_unit():
    assert "different units: W, kW" in refusal(day(["time,a (kW),b (W)"], ["1,2"] * 24) + "#a+b")


def test_years_as_the_header_of_undated_columns():
    assert np.array_equal(read(written(["2024,2025", *(f"1.5,{kw}" for kw in DAY)]) + "#2025")[0], DAY)


@pytest.mark.slow
def test_exports_are_never_counted_as_load_and_are_pointed_out():
    rows = (f"{t:%F %T},{'Export' if t.hour == 12 else 'Import'},{kw}" for t, kw in readings("UTC", 60, YEAR))
    assert "gap of 1 hour" in refusal(written(["time,flow,kW", *rows]))
    assert "exports or generation" in read(day(["time,Import (kW),Export (kW)"], ["1,2"] * 24))[1]


def test_a_second_load_is_not_dropped_in_silence():
    assert "2 columns" in refusal(day(["time,Office (kW),Production (kW)"], ["1,2"] * 24))
    rows = (f"{t:%F %T},{way},{kw}" for t, kw in readings("UTC") for way in ("Usage", "Hot water", "Solar export"))
    assert "[only Usage+Hot water]" in refusal(written(["time,rate,kW", *rows]))


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (["1O.5", *map(str, DAY[1:])], "'1O.5' is not a number, so it is taken as their header"),
        (["kW", *map(str, DAY), str(DAY.sum())], "The last, 66, is the total"),
        (["0:00,abc", *(f"{hour},1" for hour in HOURS[1:])], "line 1 (series m.csv): 'abc' is not a number"),
        (["time,kW", *(f"2025-01-01 00:{n // 6:02}:{n % 6}0,{n}" for n in range(99))], "10 seconds apart"),
        (["day,hour,kW", *(f"13.01.2025,{n},{k}" for k, n in enumerate([*range(1, 25), 5]))], "'13.01.2025 5' comes"),
    ],
)
def test_the_true_cause_is_named(lines, says):
    assert says in refusal(written(lines))


@pytest.mark.parametrize("last", ["Total,66", "Average,2.75"])
def test_a_labelled_total_is_left_out(last):
    assert np.array_equal(read(written(["n,kW", *(f"{n},{kw}" for n, kw in enumerate(DAY)), last]))[0], DAY)


def test_a_gap_is_placed_by_the_files_own_stamp():
    rows = [f"{t:%d.%m.%Y %H:%M},{kw}" for t, kw in readings("Europe/Paris", 60, YEAR)]
    del rows[4344:4444]
    assert "follows the reading stamped '01.07.2025 00:00'" in refusal(written(["time,kW", *rows]))


@pytest.mark.parametrize(("unit", "stamped"), [("kWh", "start"), ("kWh", "end"), ("kW", "start")])
def test_a_step_that_changes_keeps_the_energy(unit, stamped):
    rows = [
        f"{t:%F %T},{kw * (step / 60 if unit == 'kWh' else 1)}"
        for step, days in ((60, range(283, 293)), (30, AUTUMN))
        for t, kw in readings("Europe/Paris", step, days, later=step * (stamped == "end"))
    ]
    values, warnings = read(f"{written([f'{stamped},{unit}', *rows])} [extend]")
    assert np.array_equal(values[283 * 24 : 308 * 24], KW[283 * 24 : 308 * 24])
    assert "The step changes from 60 to 30 minutes" in warnings


def test_hours_as_ranges_under_a_title_with_the_unit():
    rows = (f"{t:%d/%m/%Y};{t:%H} - {(t.hour + 1) % 24:02};{kw * 1000}" for t, kw in readings("UTC"))
    values, _ = read(f"{written(['Prices in EUR/MWh', ';Hours;SE3', *rows])} [extend]", PRICE)
    assert values[293 * 24 : 308 * 24] == pytest.approx(KW[293 * 24 : 308 * 24])


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1\n2\n")
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("m.zip", zipped("m.csv"), "zip archive"),
        ("m.xlsx", zipped("xl/workbook.bin"), ".xlsb"),
        ("m.csv.gz", gzip.compress(b"1", mtime=0), "gzip"),
        ("m.xls", b"<html><table>", "web page"),
        ("m.xls", b"\xd0\xcf\x11\xe0", "old .xls"),
        ("m.pdf", b"%PDF-1.4", "PDF"),
        ("m.json", b'[{"kw": 1}]', "JSON"),
        ("m.xml", b'<?xml version="1.0"?><prices/>', "no Green Button"),
        ("m.xml", b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><feed>&b;</feed>', "entities"),
        ("m.csv", b"100,NEM13,1\n250,1\n", "NEM13"),
    ],
)
def test_an_intact_file_of_another_kind_is_not_called_damaged(name, content, says):
    Path(name).write_bytes(content)
    said = refusal(name)
    assert says in said and "damaged" not in said


def test_text_with_the_ending_of_a_workbook():
    assert np.array_equal(read(written(map(str, DAY), "m.xls"))[0], DAY)


@pytest.mark.parametrize("year", [2025, 2028])
def test_a_few_weeks_are_extended_by_day_of_the_week(year):
    rows = [f"{t:%F %T},{1 + t.weekday() * 100 + DAY[t.hour]}" for t, _ in readings("UTC")]
    values, warnings = read(f"{written(['time,kW', *rows[10:]])} [extend, start]", year=year)
    weekdays = (np.arange(len(values)) // 24 + {2025: 2, 2028: 5}[year]) % 7  # Wednesday and Saturday
    assert np.array_equal(values, 1 + weekdays * 100 + np.resize(DAY, len(values)))
    assert "Only 14 whole days" in warnings and "extended to a year" in warnings


def test_extending_needs_both_kinds_of_day():
    rows = [f"{t:%F %T},{kw}" for t, kw in readings("UTC")[:72]]  # Tuesday to Thursday
    assert "a whole weekend day" in refusal(f"{written(['time,kW', *rows])} [extend]")


@pytest.mark.parametrize("fact", ["Multiplier,40", "CT ratio: 200/5", "Meter Constant (MF),40.0"])
def test_a_meters_multiplier_is_pointed_out_and_applied_on_request(fact):
    file = day([fact, "", "time,kWh"], DAY)
    values, warned = read(file)
    assert np.array_equal(values, DAY)
    assert "m.csv [times 40]" in warned
    values, warned = read(f"{file} [times 40]")
    assert np.array_equal(values, 40 * DAY)
    assert "multiplier" not in warned + read(day(["Multiplier,1", "", "time,kWh"], DAY))[1]


def test_a_multiplier_may_have_a_column():
    file = day(["time,kWh,CT Ratio"], [f"{kwh},40" for kwh in DAY])
    assert "m.csv#kWh [times 40]" in read(f"{file}#kWh")[1]


@pytest.mark.parametrize(("unit", "factor"), [("kWh x 1000", 1000), ("0.1 kWh", 0.1), ("'000 kWh", 1000)])
def test_a_factor_in_a_unit_is_not_passed_over(unit, factor):
    file = day([f"time,Energy ({unit})"], DAY)
    assert (typed := f"m.csv [kWh, times {factor}]") in refusal(file)
    assert read(typed)[0] == pytest.approx(DAY * factor)


@pytest.mark.parametrize(
    ("header", "example"),
    [
        ("V avg,kW Total,kWh", "m.csv#kW Total."),
        ("L1 kW,L2 kW,L3 kW", "m.csv#L1 kW+L2 kW+L3 kW."),
        ("Max kW,Min kW,kWh", "m.csv#kWh."),
    ],
)
def test_the_columns_that_are_suggested_could_be_a_load(header, example):
    assert example in refusal(day([f"time,{header}"], [f"{kw},{kw},{kw}" for kw in DAY]))


@pytest.mark.parametrize(("header", "form"), [("Date,Time,AM/PM", "%m/%d/%Y,%I:%M,%p"), ("DATE,HHMM", "%Y%m%d,%H%M")])
def test_further_columns_of_times(header, form):
    steps = readings("UTC", days=range(14))
    file = written([f"{header},kWh", *(f"{time:{form}},{kw}" for time, kw in steps)])
    assert read(f"{file} [extend]")[0][: 14 * 24] == pytest.approx(KW[: 14 * 24])
