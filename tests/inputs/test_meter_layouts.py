"""Invented readings in the layouts of real exports. Each layout is as public code or documentation describes it."""

import datetime as dt

import numpy as np
import pytest
import xlsxwriter
from effort import cases
from meter_samples import AUTUMN, KW, LOAD, PRICE, PV, YEAR, by_day, comma, read, readings, refusal, written

QUARTER = dt.timedelta(minutes=15)
#: The first and last days are cut short by summer time.
METERED = slice((AUTUMN.start + 1) * 24, (AUTUMN.stop - 1) * 24)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def octopus():
    """Octopus Energy, Britain: the values come first."""
    yield " Consumption (kwh), Start, End"
    for (start, kw), (end, _) in zip(
        readings("Europe/London", 30), readings("Europe/London", 30, later=30), strict=True
    ):
        yield f"{kw / 2}, {start.isoformat()}, {end.isoformat()}"


def smart_meter_texas():
    """Smart Meter Texas: each day's consumption, then its surplus."""
    yield (
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,"
        "CONSUMPTION_SURPLUSGENERATION"
    )
    rows = [(t, way, kw * share) for t, kw in readings("America/Chicago", 15) for way, share in enumerate((0.25, 0))]
    for t, way, kwh in sorted(rows, key=lambda row: (row[0].date(), row[1])):
        kind = ("Consumption", "Surplus Generation")[way]
        yield f"'1000,{t:%m/%d/%Y},{t:%m/%d/%Y} 07:40:29, {t:%H:%M}, {t + QUARTER:%H:%M},{kwh},A,{kind}"


def fluvius():
    """Fluvius, Belgium: offtake and injection, each in a day and a night register."""
    yield "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Register;Volume;Eenheid;Validatiestatus"
    for t, kw in readings("Europe/Brussels", 15):
        start, rate = f'{t:%d-%m-%Y;%H:%M:%S};{t + QUARTER:%d-%m-%Y;%H:%M:%S};="5400";1SAG0', 7 <= t.hour < 22
        yield f"{start};Afname {'Dag' if rate else 'Nacht'};{comma(kw / 4)};kWh;Uitgelezen"
        yield f"{start};Injectie {'Dag' if rate else 'Nacht'};;kWh;Geen verbruik"


def fingrid():
    """Fingrid Datahub, Finland: two columns of identifiers, and the unit under a Finnish header."""
    yield "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;Määrä;Laatu"
    for t, kw in readings("Europe/Helsinki", 15):
        yield f"643000000000000000;8716867000030;PT15M;kWh;BN01;{t.astimezone(dt.UTC):%FT%TZ};{comma(kw / 4)};OK"


def san_diego():
    """San Diego Gas & Electric: facts that hold dates, numbers and the unit."""
    yield from ("Name,NOBODY", "Meter Number,00000000", "Interval UOM,Minute(s)", "Reading Start,10/21/2025 00:00")
    yield from ("Total Usage,817.415", "UOM,kWh", "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net")
    for t, kw in readings("America/Los_Angeles", 15):
        yield f'"00000000","{t:%m/%d/%Y}","{t:%I:%M %p}","15","{kw / 4}","","{kw / 4}"'


def ausgrid():
    """Ausgrid's solar homes, Australia: a row for each customer, channel and day, headed by the ends of half-hours."""
    ends = ",".join(f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(1, 49))
    yield from (
        '"Solar home data",,,',
        f"Customer,Generator Capacity,Postcode,Consumption Category,date,{ends},Row Quality",
    )
    for customer, size in ((1, 3.78), (2, 1.62)):
        for day, kw in by_day(readings("Australia/Brisbane", 30)):
            for kind, share in (("CL", 0.125), ("GC", 0.375), ("GG", 1)):
                values = ",".join(str(each * share * customer) for each in kw)
                yield f"{customer},{size},{2000 + customer * 7},{kind},{day:%d/%m/%Y},{values},"


def fronius():
    """Fronius Solar.web: a row of units, the first of them a date format."""
    yield from ("Datum und Uhrzeit;Produktion | METER;Verbrauch | METER", "[dd.MM.yyyy HH:mm];[Wh];[Wh]")
    yield from (f"{t:%d.%m.%Y %H:%M};0;{comma(kw * 250)}" for t, kw in readings("Europe/Vienna", 15))


def enphase():
    """Enphase Enlighten: offsets after a space, and a row of totals."""
    yield "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)"
    yield from (f"{t:%F %T %z},0,{kw * 250},0,1" for t, kw in readings("America/Los_Angeles", 15))
    yield 'Total,0,"1,234,567",0,"1,440"'


def nyiso():
    """New York ISO: a row for each zone."""
    yield '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)"'
    for t, kw in readings("America/New_York"):
        yield from (
            f'"{t:%m/%d/%Y %H:%M}","{zone}",{n},{kw * n},1.26' for n, zone in enumerate(("WEST", "N.Y.C."), 999)
        )


def ercot():
    """ERCOT, Texas: quarters numbered within hours, and hour 2 twice in autumn."""
    yield "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point,Settlement Point Price"
    for t, kw in readings("America/Chicago", 15):
        for point, factor in (("HB_NORTH", 1000), ("LZ_AEN", 7)):
            yield f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]},{point},{kw * factor}"


def jepx():
    """Japan Electric Power Exchange: half-hours numbered from 1 to 48."""
    yield "受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh)"
    yield from (f"{t:%Y/%m/%d},{t.hour * 2 + t.minute // 30 + 1},17741050,{kw}" for t, kw in readings("Asia/Tokyo", 30))


def new_zealand():
    """The Electricity Authority of New Zealand: trading periods, 50 on the day that summer time ends."""
    yield "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour"
    for day, kw in by_day(readings("Pacific/Auckland", 30, YEAR)):
        first = 3 if day == dt.date(2025, 1, 1) else 1
        yield from (f"{day},{n},ABY0111,{each * 1000}" for n, each in enumerate(kw, first))


def smard():
    """SMARD, Germany: a start and an end, and words after the unit."""
    yield "\ufeffDatum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;Belgien [€/MWh]"
    for t, kw in readings("Europe/Berlin"):
        price = f"{kw * 1000:_.2f}".replace(".", ",").replace("_", ".")
        yield f"{t:%d.%m.%Y %H:%M};{t + 4 * QUARTER:%d.%m.%Y %H:%M};{price};-"


def entsoe():
    """ENTSO-E's newer export, for Greece: in CET, with each line quoted as one field."""
    yield '"MTU (CET/CEST),""Area"",""Day-ahead Price (EUR/MWh)"",""Intraday Period (CET/CEST)"""'
    for (_, kw), (t, _) in zip(readings("Europe/Athens"), readings("Europe/Paris", later=-60), strict=True):
        zone = f" ({t.tzname()})" * (t.day == 26 and t.hour == 2)
        yield f'"{t:%d/%m/%Y %T}{zone} - {t + 4 * QUARTER:%d/%m/%Y %T},""BZN|GR"",""{kw * 1000}"","""""'


def aemo():
    """AEMO, Australia: prices per MWh with no unit, stamped at their ends."""
    yield "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    for t, kw in readings("Australia/Brisbane", 30, later=30):
        yield f"QLD1,{t:%Y/%m/%d %T},5074.19,{kw * 1000},TRADE"


def edison():
    """Southern California Edison: a block for each day and direction."""
    for _, steps in by_day((t, (t, kw)) for t, kw in readings("America/Los_Angeles")):
        for way, share in (("Delivered", 1), ("Received", 0)):
            yield f'"Data for period starting: {steps[0][0]:%F %T}  for 24 hours"'
            yield f"Energy  {way} time period,Usage {way}(Real energy in kilowatt-hours),Reading quality"
            yield from (f'"{t:%F %T} to {t + 4 * QUARTER:%F %T}","{kw * share}",""' for t, kw in steps)
            yield ""


def nem12():
    """NEM12, Australia, with export and reactive channels."""
    yield "100,NEM12,202601020000,MDP,RETAIL"
    for suffix, unit, share in (("B1", "KWH", 0), ("E1", "WH", 500), ("Q1", "KVARH", 1)):
        yield f"200,4000000000,B1E1Q1,{suffix},{suffix},,1,{unit},30,"
        for day, kw in by_day(readings("Australia/Brisbane", 30)):
            yield f"300,{day:%Y%m%d},{','.join(str(each * share) for each in kw)},A,,,20260102000000,"
    yield "900"


def green_button():
    """Green Button XML, with the ReadingTypes last, and export before import."""
    espi = 'xmlns="http://naesb.org/espi"'
    yield '<?xml version="1.0" encoding="UTF-8"?><feed xmlns="http://www.w3.org/2005/Atom"><link rel="self" href="f"/>'
    for n in (1, 2):
        blocks = f"UsagePoint/1/MeterReading/{n}/IntervalBlock"
        yield f'<entry><link rel="related" href="{blocks}"/><link rel="related" href="ReadingType/{n}"/></entry>'
        yield f'<entry><link rel="up" href="{blocks}"/><content><IntervalBlock {espi}>'
        for t, kw in readings("America/Toronto"):
            period = f"<timePeriod><duration>3600</duration><start>{t.timestamp():.0f}</start></timePeriod>"
            yield f"<IntervalReading><cost>5</cost>{period}<value>{kw * 1e6 * (n - 1):.0f}</value></IntervalReading>"
        yield "</IntervalBlock></content></entry>"
    for n, flow, power in ((1, 19, 0), (2, 1, -3)):
        fields = (
            f"<flowDirection>{flow}</flowDirection><powerOfTenMultiplier>{power}</powerOfTenMultiplier><uom>72</uom>"
        )
        yield f'<entry><link rel="self" href="ReadingType/{n}"/><content><ReadingType {espi}>{fields}</ReadingType>'
        yield "</content></entry>"
    yield "</feed>"


def enedis():
    """Enedis, France: the unit is in a table of facts above the header."""
    yield "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes"
    yield from ("00000000000000;Courbe de charge;21/10/2025;05/11/2025;Energie active;W;", "Horodate;Valeur")
    yield from (f"{t.isoformat()};{kw * 1000:.0f}" for t, kw in readings("Europe/Paris", 30, later=30))


#: The lines, the column, the words in brackets, the site's zone, and what the series is.
LAYOUTS = [
    (octopus, "", "", 0, LOAD),
    (smart_meter_texas, "", "", -6, LOAD),
    (fluvius, "", "", 1, LOAD),
    (fingrid, "", "", 2, LOAD),
    (san_diego, "", "", -8, LOAD),
    (ausgrid, "", "kWh, only Customer=1, only GC+CL", 10, LOAD),
    (fronius, "", "", 1, LOAD),
    (enphase, "#Energy Consumed", "", -8, LOAD),
    (nyiso, "#LBMP", "only N.Y.C.", -5, PRICE),
    (ercot, "", "$/MWh, only HB_NORTH", -6, PRICE),
    (jepx, "#4", "", 9, PRICE),
    (smard, "", "", 1, PRICE),
    (entsoe, "", "", 2, PRICE),
    (aemo, "#RRP", "AUD/MWh", 10, PRICE),
    (edison, "", "", -8, LOAD),
    (nem12, "", "", 10, LOAD),
    (green_button, "", "", -5, LOAD),
    (enedis, "", "end", 1, LOAD),
]


@pytest.mark.parametrize(("lines", "column", "words", "zone", "address"), LAYOUTS, ids=[e[0].__name__ for e in LAYOUTS])
def test_a_layout_gives_what_was_metered(lines, column, words, zone, address):
    values, _ = read(f"{written(lines())}{column} [extend, {words}]", address, timezone=zone)
    np.testing.assert_allclose(values[METERED], KW[METERED])


@pytest.mark.parametrize(
    ("lines", "rest", "address", "says"),
    [
        (nyiso, "#LBMP", PRICE, "by Name: WEST, N.Y.C.. Choose one, as in m.csv#LBMP [only WEST]"),
        (nyiso, "#LBMP [only Boston]", PRICE, "The rows hold: WEST, N.Y.C."),
        (ausgrid, " [only GC]", LOAD, "m.csv [only GC, only 1]"),
        (enphase, "", LOAD, "4 columns of values"),
        (enphase, "#1", LOAD, "holds times"),
        (enphase, "#3+3", LOAD, "one column twice"),
        (fronius, "#2 [of 5 kW, extend]", PV, "follow the seasons"),
        (fronius, " [of 5 kW]", LOAD, "only to PV or wind"),
        (fronius, " [year 1]", LOAD, "only to values with no dates"),
        (nem12, "", LOAD, "type m.csv [extend]"),
        (nem12, " [only Q1]", LOAD, "KVARH, which cannot be turned into kW"),
    ],
)
def test_a_doubt_is_refused_with_the_text_to_type(lines, rest, address, says):
    assert says in refusal(written(lines()) + rest, address, timezone=10)


@pytest.mark.parametrize("words", cases([""], ["", " [Pacific/Auckland]"]))
def test_periods_are_counted_through_both_clock_changes(words):
    np.testing.assert_allclose(read(written(new_zealand()) + words, PRICE, timezone=12)[0], KW)


def test_a_row_for_each_day_with_a_25th_hour():
    days = (f"{day:%Y%m%d},{','.join(map(str, kw))}" for day, kw in by_day(readings("Europe/Madrid", 60, YEAR)))
    file = written(["day," + ",".join(f"H{n:02}" for n in range(1, 26)), *days])
    assert np.array_equal(read(file)[0], KW)


@pytest.mark.parametrize(
    ("names", "date", "heads"),
    [
        ("Year,Month,Day", "%Y,%m,%d", [f"H{n}" for n in range(1, 25)]),
        ("Data", "%Y%m%d", [f"{way} {n}" for way in ("Export", "Import") for n in range(1, 25)]),
        ("Date", "%F", [f"{way} {n}:00" for way in ("Export", "Import") for n in range(24)]),
    ],
)
def test_other_rows_for_each_day(names, date, heads):
    exports = [0] * (len(heads) - 24)
    rows = (",".join(map(str, [f"{day:{date}}", *exports, *kw])) for day, kw in by_day(readings("UTC")))
    file = written([",".join([names, *heads]), "", *rows])
    assert np.array_equal(read(f"{file} [extend]")[0][METERED], KW[METERED])


def test_an_undated_row_for_each_day():
    assert np.array_equal(read(written(",".join(map(str, day)) for day in KW.reshape(365, 24)))[0], KW)


def test_daily_totals_of_24_meters_are_not_hours():
    rows = (",".join(map(str, [day, *kw])) for day, kw in by_day(readings("UTC")))
    assert "24 columns" in refusal(written(["date," + ",".join(f"Meter {n}" for n in range(1, 25)), *rows]))


def test_meters_one_below_another():
    blocks = ([f"Meter {n}", "time,kW", *(f"{t:%F %T},{kw * n}" for t, kw in readings("UTC"))] for n in (1, 2))
    file = written(line for block in blocks for line in block)
    assert "m.csv [only Meter 1]" in refusal(file)
    assert np.array_equal(read(f"{file} [only Meter 2, extend]")[0][METERED], 2 * KW[METERED])


def test_a_column_for_each_day():
    days = dict(by_day(readings("UTC")))
    rows = (f"{hour}:00,{','.join(str(kw[hour]) for kw in days.values())}" for hour in range(24))
    file = written([f"time,{','.join(map(str, days))}", *rows])
    assert np.array_equal(read(f"{file} [extend]")[0][METERED], KW[METERED])


def test_blocks_that_give_their_date_in_a_title():
    blocks = (
        [f"Day: {day}", "time,kW", *(f"{hour}:00,{each}" for hour, each in enumerate(kw)), f"Total,{sum(kw)}", ""]
        for day, kw in by_day(readings("UTC"))
    )
    file = written(line for block in blocks for line in block)
    assert np.array_equal(read(f"{file} [extend]")[0][METERED], KW[METERED])


def test_a_workbook_like_that_of_e_redes():
    """E-REDES, Portugal: facts above the header, with dates and times in cells of their own."""
    with xlsxwriter.Workbook("m.xlsx") as book:
        book.add_worksheet("About").write_column(0, 0, ["Exported by the portal", "for nobody"])
        day, time = book.add_format({"num_format": "yyyy/mm/dd"}), book.add_format({"num_format": "hh:mm"})
        for name, factor in (("Shop", 1), ("Store", 2)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Intervalo:", "60 min"])
            sheet.write_row(2, 0, ["Data", "Hora", "Consumo registado (kW)", "Estado"])
            for row, (t, kw) in enumerate(readings("Europe/Lisbon", later=60), 3):
                sheet.write_datetime(row, 0, t.date(), day)
                sheet.write_datetime(row, 1, t.time(), time)
                sheet.write_row(row, 2, [kw * factor, "Real"])
    assert "2 sheets of values: Shop, Store. Name one, as in m.xlsx [sheet Shop]" in refusal("m.xlsx")
    assert np.array_equal(read("m.xlsx [sheet store, end, extend]")[0][METERED], 2 * KW[METERED])


def test_null_readings_in_nem12_are_gaps():
    lines = list(nem12())
    lines.insert(lines.index("200,4000000000,B1E1Q1,E1,E1,,1,WH,30,") + 4, "400,3,4,N,,")
    hour = (AUTUMN.start + 2) * 24 + 1
    assert read(f"{written(lines)} [extend]", timezone=10)[0][hour] == pytest.approx((KW[hour - 1] + KW[hour + 1]) / 2)
