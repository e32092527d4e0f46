"""The diagram of a site that is not yet solved."""

from app.client import SITE, Client, words


def test_a_site_with_a_line_is_drawn_with_both_its_buses(tmp_path):
    client, line = Client(tmp_path), {"from_bus": "ac", "to_bus": "hill", "efficiency": 0.95, "capex_per_kw": 100}
    client.start(SITE | {"line": {"link": line}, "load": {"site": {"demand_kw": 10, "bus": "hill"}}})
    said = words(client.get("projects/site/"))
    assert "Hill bus" in said
    assert "Line (link) size to be chosen" in said
