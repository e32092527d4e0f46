"""The first sheet of the template."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from mgopt.inputs.tables.draft import sheet_titles
from mgopt.inputs.workbook.page import Page

_WIDTH = 112

_TOPICS = {
    "Run it": "Save this file. `mgopt check FILE.xlsx` shows what was understood, and `mgopt solve FILE.xlsx` finds "
    "the least-cost sizes and writes the report.",
    "Fill it in": "Yellow cells are required. A blank cell means the default, which the notes column gives. "
    "Fractions run from 0 to 1: type 0.3 or 30%. Money is in today's prices, in any one currency.",
    "Folded rows": "The essential rows come first. To see the rest, click + in the left margin beside a heading, or "
    "the small 2 at the top of the margin for all of them.",
    "Components": "Each column is one load, array, turbine, generator, fuel or battery, named in its pale header. "
    "To add one, name the spare column or insert another. To leave plant out, set enabled to no, or delete its column.",
    "Sizes": "Leave the size blank to have it chosen, or type it to fix it. "
    "Every sized component needs a price per unit of size, or a cost curve.",
    "Values in time": "Where the notes say so, a cell takes a number, the name of a Series column, or file.csv#column. "
    "A series has 12 values (by month), 24 (by hour of the day) or a whole year from 00:00 on 1 January.",
    "Grid": "For an island, set enabled to no on the Grid sheet. Tariff gives prices by time of day and season, "
    "and Tiers by the amount taken in a month. Or name a URDB file in tariff_file.",
    "Limits": "Constraints holds the yearly limits. The report says what each one costs. "
    "Emission factors are on Fuel and Grid, and a carbon price on Project.",
    "Finance": "Finance holds income tax, a loan, grants and the price at which an operator sells. Tax credits, "
    "rebates and depreciation are on each plant's sheet. Left blank, costs are before tax and without a loan.",
    "Variants": "Each column of Variants is a set of changes: `mgopt solve FILE.xlsx --variant NAME`. "
    "For one change, use `--set pv.capex_per_kw=900`.",
    "Real machines": "A generator is on or off once it has min_load_fraction, fuel_per_kw_hour, om_per_kw_hour, "
    "start_cost, min_run_hours or lifetime_hours, which takes far longer to solve. A battery wears by use once it has "
    "lifetime_cycles. To buy only sizes that are on sale, list them in size_options_kw.",
    "Reliability": "For spare capacity, give operating_reserve_fraction on Load, PV or Wind. List the grid's "
    "outages on Outages, and give critical_fraction on Load for the share that must be served through them.",
    "Grey tabs": "Most sites can ignore the last sheets. Biogas feeds a generator. BatteryPower prices a battery's kW "
    "apart from its kWh. Converter joins plant whose bus is dc. Deferrable is load that can wait, such as pumping. "
    "HeatLoad is met by a Boiler, and by generators that have heat_kwh_per_kwh. Appliances builds a load.",
    "Hydrogen": "An Electrolyser makes hydrogen for a HydrogenLoad, or for a FuelCell to turn back into power. Add a "
    "HydrogenTank to store it. An electrolyser's size is the kW that it takes, and a fuel cell's the kW that it gives.",
    "Heat pumps": "A HeatPump serves the HeatLoad, and its size and price are by kW of heat. Its cop may be a series.",
    "Your own notes": "Columns headed unit or notes are not read, nor are sheets that you add. Formulas are welcome.",
}


#: A topic is left out of a workbook that lacks any of its sheets.
_NEEDS = {
    "Grid": ("Grid", "Tiers"),
    "Limits": ("Constraints",),
    "Finance": ("Finance",),
    "Variants": ("Variants",),
    "Real machines": ("Generator",),
    "Reliability": ("Outages",),
    "Hydrogen": ("Electrolyser",),
    "Heat pumps": ("HeatPump",),
    "Grey tabs": ("Biogas", "BatteryPower", "Converter", "Deferrable", "HeatLoad", "Boiler"),
}


def _topics(titles: Collection[str]) -> dict[str, str]:
    if "Project" not in titles:
        return {}
    topics = {topic: text for topic, text in _TOPICS.items() if all(each in titles for each in _NEEDS.get(topic, ()))}
    if absent := [title for title in sheet_titles() if title not in titles]:
        topics["More sheets"] = (
            "`mgopt new NEW.xlsx --from FILE.xlsx --add NAME` copies your inputs to a workbook with that sheet "
            f"too. You can add {', '.join(absent)}, or any plant that `mgopt library` lists."
        )
    return topics


def write_guide(page: Page, about: Mapping[str, str], titles: Collection[str]) -> None:
    page.sheet.hide_gridlines(2)
    page.sheet.set_column(0, 0, 18)
    page.sheet.set_column(1, 1, _WIDTH)
    page.put(0, 0, "Microgrid workbook", "title")
    page.sheet.set_row(0, 30)
    for row, (topic, text) in enumerate([*about.items(), *_topics(titles).items()], 2):
        page.put(row, 0, topic, "topic")
        page.wrapped(row, 1, text.replace("`", '"'), _WIDTH, "prose")
