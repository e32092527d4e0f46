"""The cases on paper of the constraints for netting limits, gross metering, coincident peaks and tiers from files."""

from pathlib import Path

from model.paper import FLAT, MONTH, battery, converter, demand, paper, pv


def filed(name, **cells):
    """The synthetic tariffs turn at 12 kWh a day for each kW of the peak, or at 120 kWh a day."""
    return {"tariff_file": str(Path(__file__).parent / "tariffs" / f"{name}.json")} | cells


LIMITED = FLAT | {"export_price": 0.05, "net_metering": "monthly", "max_net_metering_kw": 15}
#: Within the limit, 15 kW leave 60 kWh to buy. Without it, 20 kW would leave none.
WITHIN = paper(pv(1, max_size_kw=40), grid=LIMITED)
#: The 30 kW that must be built are above the limit.
ABOVE = paper(pv(0.7, min_size_kw=30, max_size_kw=40), grid=LIMITED)
#: Selling outright would pay better than netting, but the plant cannot exceed the limit.
TOO_SMALL = paper(pv(0, max_size_kw=14), grid=LIMITED | {"export_price": 0.3})
GROSS = FLAT | {"export_price": 0.3, "export_while_importing": True}


def stored(**cells):
    """24 kWh of sun save 0.1 each, or earn 0.25 if a battery keeps them for the evening. Unsold, a day costs 21.6."""
    grid = GROSS | {"import_price": 0.1, "export_price": "evening"}
    return paper(pv(0, size_kw=2), battery(**cells), grid=grid, series={"evening": [0] * 18 + [0.25] * 6})


#: January only exports, and pays its minimum, which adds 1 to the cost of a day. February takes 240 kWh.
SOLD_OUTRIGHT = paper(
    pv(0, min_size_kw=30, max_size_kw=30, availability=[1] + [0] * 11),
    grid=LIMITED | {"net_metering": "annual", "min_charge_per_month": 2 * MONTH},
)
BY_PERIOD = paper(grid=filed("tiers_by_period"))

CASES = [
    (
        "coincident_peak",
        paper(grid=FLAT, tariff=[{"period": "system", "start_hour": 17, "coincident_charge_per_kw": 365}]),
        48 + 10,
    ),
    ("netting_limit", WITHIN, 15 + 60 * 0.2),
    ("unnetted_is_exported", paper(pv(4, min_size_kw=30, max_size_kw=40), grid=LIMITED | {"export_price": 0.3}), 72),
    ("unnetted_if_above", ABOVE, 21 + 120 * 0.2 - 240 * 0.05),
    ("netted_if_within", TOO_SMALL, 72 * 0.2),
    ("above_netting_limit", TOO_SMALL, 72 * 0.2),
    ("own_export", paper(pv(0, size_kw=5), grid=GROSS), 48 - 60 * 0.3),
    (
        "own_rectified",
        paper(
            pv(0, size_kw=5),
            battery(bus="dc", size_kwh=24),
            converter(0, size_kw=50),
            grid=GROSS | {"export_price": "late", "import_price": 0.01},
            series={"late": [0.2] * 18 + [0.5] * 6},
        ),
        240 * 0.01 - 30 * 0.2 - 24 * 0.8 * 0.5,
    ),
    (
        "export_reaches_ac",
        paper(pv(0, size_kw=5, bus="dc"), converter(0, size_kw=50), demand(bus="dc"), grid=GROSS),
        180 / 0.8 * 0.2,
    ),
    ("buy_all", paper(pv(0, size_kw=5), grid=GROSS | {"export_price": 0.1, "self_consumption": False}), 48 - 6),
    ("exportable", stored(), 21.6 - 24 * 0.15),
    ("set_aside", stored(charge_rate_per_hour=1 / 60), 21.6 - 12 * 0.15),
    ("for_export", stored(discharge_rate_per_hour=1 / 60), 21.6 - 6 * 0.15),
    ("exportable_is_held", stored(size_kwh=12), 21.6 - 12 * 0.15),
    ("block_full", paper(demand("uneven"), grid=filed("falling_blocks")), 9 * 0.3),
    ("block_open", paper(demand("uneven"), grid=filed("falling_blocks")), 9 * 0.3),
]
ON_THE_PROGRAM = [
    ("block_start", paper(grid=filed("rising_blocks")), 120 * 0.1 + 120 * 0.3 + 36),
    ("counted_if_unnetted", SOLD_OUTRIGHT, 1 + 240 * 0.2 / 32),
]
CUTS = {"block_load_factor": paper(battery(charge_efficiency=0.1), grid=filed("falling_blocks"))}
#: Rows that bound a bill from below. The result is exact without them, but its gap is wider.
LOWER_BOUNDS = [(name, BY_PERIOD, 12 + 24 + 60 * 0.2) for name in ("tier_shared", "part_at_most", "part_at_least")]
