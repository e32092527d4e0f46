"""The starter and the example workbooks."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import mgopt

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
BUILD = runpy.run_path(str(ROOT / "instances" / "build.py"))


@pytest.mark.slow
def test_the_starter_sizes_its_battery_to_meet_a_binding_target(tmp_path):
    mgopt.new(tmp_path / "site.xlsx")
    result = mgopt.solve(mgopt.load(tmp_path / "site.xlsx"))
    assert (result.status, result.notes) == ("optimal", ())
    assert result.sizes["battery"] > 1
    assert result.indicators["renewable_fraction"] == pytest.approx(0.75)


def test_the_index_lists_every_source_and_every_workbook():
    assert mgopt.examples() == BUILD["index"](), "run instances/build.py"
    assert set(mgopt.examples()) == {path.stem for path in (ROOT / "instances").glob("*.xlsx")}


@pytest.mark.parametrize("example", BUILD["examples"](), ids=lambda example: example.name)
def test_an_example_is_copied_matches_its_source_and_says_what_is_assumed(example, tmp_path):
    mgopt.new(tmp_path / "site.xlsx", example=example.name)
    book, script = mgopt.load(tmp_path / "site.xlsx"), mgopt.load(example.tables())
    for stored, written in zip(book.tables(), script.tables(), strict=True):
        # A workbook holds 16 digits.
        numbers = {name: float(f"{value:.16g}") for name, value in vars(written).items() if isinstance(value, float)}
        assert vars(stored) == vars(written) | numbers, "run instances/build.py"
    assert {name: set(cells) for name, cells in book.variants.items()} == {
        name: set(cells) for name, cells in script.variants.items()
    }
    assert book.series.keys() == script.series.keys()
    for name, values in book.series.items():
        np.testing.assert_allclose(values, script.series[name], rtol=1e-12)
    assert "What is assumed" in example.about


def test_an_unknown_example_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(mgopt.InputError, match="sand-point"):
        mgopt.new(tmp_path / "site.xlsx", example="sandpoynt")
    assert not list(tmp_path.iterdir())
