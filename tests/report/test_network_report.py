"""What the report says of named buses and lines."""

import re
from xml.etree import ElementTree

import pytest
from model.paper import FLAT, paper, pv
from model.test_buses import far_load, line
from sites import solve_days

from mgopt.instance.buses import Bus
from mgopt.report.charts.one_line import one_line_svg
from mgopt.report.content.one_line import Branch, Node, OneLine, Wire, one_line
from mgopt.report.content.prices import bus_table

SVG = "{http://www.w3.org/2000/svg}"


def panels(system):
    return list(ElementTree.fromstring(f"<all>{one_line_svg(system)}</all>"))


def texts(panel):
    return ["".join(each.itertext()) for each in panel.iter(f"{SVG}text")]


def test_a_line_is_drawn_with_its_losses_and_what_arrives_each_way():
    """By night 10 kW are sent and 8 arrive. By day the far array sends 5 kW back, and 4 arrive."""
    site = paper(far_load(), pv(0, bus="far", size_kw=13), line(), line(1e3, "spare"), grid=FLAT)
    _, far = panels(one_line(solve_days(site)))
    assert texts(far)[:3] == [
        "Far bus",
        "Line (feeder) 10.0 kW, loses 13,140 kWh",
        "35,040 kWh from AC, 17,520 kWh back",
    ]
    assert not any("spare" in text or "Distribution" in text for text in texts(far))


def test_the_table_gives_each_bus_its_own_price():
    table = bus_table(solve_days(paper(far_load(), line(0, size_kw=50), grid=FLAT)))
    assert {name: [cell.value for cell in cells] for name, *cells in table.rows} == {
        "AC": pytest.approx([87_600, *[0.2] * 4]),
        "Far": pytest.approx([70_080, *[0.25] * 4]),
    }


@pytest.mark.parametrize("is_chain", [True, False])
def test_a_chain_or_a_star_of_ten_buses_needs_only_two_lanes(is_chain):
    names = ["ac", *(f"village_{number}" for number in range(2, 11))]
    nodes = tuple(Node(f"Load {name}", "Load", (Wire(name, False, 1.0),)) for name in names)
    ends = zip(names if is_chain else ["ac"] * 9, names[1:], strict=False)
    branches = tuple(Branch("Line", 1.0, dict.fromkeys(pair, 1.0), 0.0) for pair in ends)
    system = OneLine(tuple(map(Bus, sorted(names))), nodes, branches)
    assert [texts(panel)[0] for panel in panels(system)[1:]] == [f"Village {number} bus" for number in range(2, 11)]
    assert len(set(re.findall(r'd="M([\d.]+) [\d.]+V[\d.]+" stroke="white"', one_line_svg(system)))) == 2
