"""The starters, the blank workbook, the library, and how their sheets are laid out."""

import tomllib

import openpyxl
import pytest
from input_samples import only_problem, site, workbook
from sites import solve_days
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.inputs.library import ASSUMED, DIESEL, LIBRARY, SOURCES, library_tables
from mgopt.inputs.tables.draft import SINGLE_SHEETS, by_name
from mgopt.inputs.workbook.jobs import STARTERS
from mgopt.inputs.workbook.template import write_workbook
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.headings import HEADING_OF, essential_on
from mgopt.instance.names import find

pytestmark = pytest.mark.slow

KINDS = [*SINGLE_SHEETS.values(), *COMPONENT_SHEETS.values()]


def run(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments])


def row_of(sheet, name):
    return next(cell.row for cell in sheet["A"] if cell.value == name)


@pytest.mark.parametrize("name", STARTERS)
def test_a_starter_has_only_its_sheets_says_what_is_assumed_and_solves(name, tmp_path):
    mgopt.new(tmp_path / "a.xlsx", starter=name)
    book, instance = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True), mgopt.load(tmp_path / "a.xlsx")
    assert set(map(str.lower, book.sheetnames)) - set(STARTERS[name].tables) <= {"start here", "finance"}
    assert "assumed" in instance.project.name
    assert list(instance.tables()) == list(mgopt.load(STARTERS[name].tables).tables())
    variants = set(instance.variants) - {instance.project.baseline_variant}
    warnings = [each for variant in variants for each in mgopt.load(instance, variants=variant).warnings]
    assert warnings == []
    assert solve_days(instance).status == "optimal"


def test_the_blank_workbook_has_no_data_and_check_lists_what_to_fill_in(tmp_path):
    path = tmp_path / "a.xlsx"
    mgopt.new(path, blank=True)
    checked, book = run("check", path), openpyxl.load_workbook(path)
    assert (checked.exit_code, "Fill in these 3 cells" in checked.output) == (2, True)
    assert not [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, int | float)]
    cells = [("Project", "lifetime_years", 1), ("Project", "discount_rate", 0), ("Load", "demand_kw", 10)]
    for sheet, name, _ in cells:
        assert f"sheet {sheet}, cell C{row_of(book[sheet], name)} " in checked.output
    for sheet, name, value in [*cells, ("Grid", "import_price", 0.2)]:
        book[sheet].cell(row_of(book[sheet], name), 3, value)
    book.save(path)
    assert mgopt.load(path).warnings == ()
    assert solve_days(path).npc == pytest.approx(10 * 8760 * 0.2)


def test_a_sheet_and_plant_are_added_to_a_copy(tmp_path):
    mine, copy = tmp_path / "mine.xlsx", tmp_path / "copy.xlsx"
    mgopt.new(mine, starter="off-grid")
    before = mine.read_bytes()
    assert run("new", copy, "--from", mine, "--add", "wind", "--add", "diesel-off-grid").exit_code == 0
    titles = [openpyxl.load_workbook(path, read_only=True).sheetnames for path in (mine, copy)]
    assert (titles[1], mine.read_bytes()) == ([*titles[0], "Wind", "Curves"], before)
    ours, theirs = (list(mgopt.load(path).tables()) for path in (mine, copy))
    assert [table for table in theirs if table.key != "diesel_off_grid"] == ours
    assert len(theirs) == len(ours) + 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"starter": "village"}, "off-grid for a village.*--example village"),
        ({"example": "commercial"}, "--starter commercial"),
        ({"starter": "commercial", "blank": True}, "cannot be combined"),
        ({"blank": True, "add": "Windd"}, "Did you mean Wind"),
        ({"blank": True, "add": ["lead_acid", "lead_acid"]}, "already"),
        ({"source": "absent.xlsx"}, r"absent\.xlsx"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, options, words):
    with pytest.raises(mgopt.InputError, match=words):
        mgopt.new(tmp_path / "a.xlsx", **options)
    assert not list(tmp_path.iterdir())


def test_the_headings_name_real_parameters_and_are_not_mistaken_for_them():
    attributes = {attribute for kind in KINDS for attribute in kind.parameters()}
    assert {*HEADING_OF, *(name for kind in KINDS for name in essential_on(kind.sheet))} <= attributes
    assert [heading for kind in KINDS for heading in kind.sections() if find(heading, by_name(kind))] == []


def test_only_blank_rows_that_are_not_essential_are_folded(tmp_path):
    tables = site(pv={"roof": {"availability": "sun", "capex_per_kw": 900}, "shed": {"subsidy_fraction": 0}})
    write_workbook(tables, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["PV"]
    hidden = {sheet.cell(row, 1).value for row, each in sheet.row_dimensions.items() if each.hidden}
    assert not any(each.collapsed for each in sheet.row_dimensions.values())  # LibreOffice hides the rows above one
    assert {"noct_c", "depreciation"} <= hidden
    assert hidden.isdisjoint({"availability", "subsidy_fraction", "tilt_deg", "capex_per_kw", "Output in detail"})


def test_a_value_beside_a_heading_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Load=[["parameter", "town"], ["demand_kw", 1], ["Unmet load", 0.1]])
    assert "cell A3: 'Unmet load' is a heading" in only_problem(path)


def test_series_are_labelled_and_the_labels_are_not_read(tmp_path):
    series = {"hour": list(range(24)), "month": list(range(12)), "both": list(range(288))}
    write_workbook(site(pv={}, series=series, load={name: {"demand_kw": name} for name in series}), tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)["Series"]
    assert next(sheet.iter_rows(4, 4, values_only=True))[:6] == ("02:00", 2, "Mar", 2, "Jan 02:00", 2)
    assert mgopt.load(tmp_path / "a.xlsx").source.tables["series"] == series


def test_a_fuels_unit_is_in_the_unit_column_and_in_messages(tmp_path):
    tables = site(fuel={"diesel": {"price": 1, "unit": "gallon"}})
    write_workbook(tables, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    units = [book[s].cell(row_of(book[s], n), 2).value for s, n in (("Fuel", "price"), ("Generator", "fuel_per_kwh"))]
    assert units == ["money/gallon", "gallon/kWh"]
    assert "in gallon/kWh" in only_problem(tables, overrides={"generator.fuel_per_kwh": None})


def test_an_empty_grid_table_is_warned_of_but_a_blank_grid_sheet_is_not(tmp_path):
    text = "[project]\nlifetime_years = 5\ndiscount_rate = 0\n[load.a]\ndemand_kw = 1\n[grid]\n"
    (tmp_path / "a.toml").write_text(text)
    assert (
        "key grid: The table is empty, so as written the site is an island"
        in mgopt.load(tmp_path / "a.toml").warnings[0]
    )
    assert mgopt.load(workbook(tmp_path / "a.xlsx", Grid=[["parameter", "value"], ["enabled"]])).warnings == ()


@pytest.mark.parametrize(("column", "has_grid"), [("import_price", True), ("end_hour", False)])
def test_a_blank_grid_sheet_is_a_grid_only_if_the_tariff_has_prices(tmp_path, column, has_grid):
    path = workbook(tmp_path / "a.xlsx", Grid=[["parameter", "value"]], Tariff=[["period", column], ["all", 24]])
    assert (mgopt.load(path).grid is not None) == has_grid


@pytest.mark.parametrize("name", LIBRARY)
def test_a_library_entry_is_credited_and_as_toml_loads_and_solves(name):
    entry, pasted = LIBRARY[name], tomllib.loads(run("library", name, "--toml").output)
    for key, figure in (entry.figures | DIESEL).items():
        assert figure.source in (*SOURCES, ASSUMED) or key in ("fuel", "unit")
    # What is pasted into a workbook must not land in a folded row.
    assert all(by_name(COMPONENT_SHEETS[entry.sheet])[key].essential for key in entry.figures)
    project = {"lifetime_years": 20, "discount_rate": 0.05}
    project |= {"wind_speed_m_per_s": 9} if entry.sheet == "Wind" else {}
    tables = {
        "project": project,
        "load": {"town": {"demand_kw": 2000}},
        "grid": {"import_price": [0.05] * 12 + [0.9] * 12},
    }
    if entry.sheet in ("Electrolyser", "HydrogenTank", "FuelCell"):
        tables |= library_tables(["pem_electrolyser", "hydrogen_tank", "pem_fuel_cell"])
    if entry.sheet in ("HeatPump", "HeatStore"):
        tables |= library_tables(["air_heat_pump"]) | {"heatload": {"rooms": {"demand_kw": 500}}}
    instance = mgopt.load(tables | pasted)
    assert (solve_days(instance, 3).sizes[name] > 0, instance.warnings) == (True, ())


def test_a_column_of_the_library_pastes_into_a_starter(tmp_path):
    mgopt.new(tmp_path / "a.xlsx", starter="commercial")
    assert run("library", "lithium_4h", "--out", tmp_path / "b.xlsx").exit_code == 0
    mine, library = (openpyxl.load_workbook(tmp_path / name) for name in ("a.xlsx", "b.xlsx"))
    for cell in library["Battery"]["C"]:
        mine["Battery"].cell(cell.row, 4, cell.value)
    mine.save(tmp_path / "a.xlsx")
    pasted = mgopt.load(tmp_path / "a.xlsx").components[-1]
    assert (pasted.name, pasted.capex_per_size, pasted.discharge_rate_per_hour) == ("lithium_4h", 455 + 910 / 4, 0.25)


def test_every_starter_has_a_place_for_tax_and_a_loan():
    assert all("Finance" in starter.sheets for starter in STARTERS.values())


def test_rarely_used_sheets_come_only_when_asked_for(tmp_path):
    mgopt.new(tmp_path / "a.xlsx", add=["pem_fuel_cell"])
    sheets = set(openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True).sheetnames)
    assert {"Electrolyser", "HydrogenTank", "FuelCell", "Boiler"} <= sheets
    assert sheets.isdisjoint({"Hydro", "Line", "HeatPump"})
