"""Reference points in the wrong unit."""

import re

import pytest
import yaml

from mseopt.operating_models.scale import scale_problem
from tests.made_up import edit, read

RIGHT = {"blim": 2000, "bmsy": 4200, "b0": 20000, "msy": 1700, "fmsy": 0.3, "r0": 9000}


def with_points(points):
    edit("assessed.yaml", "blim: 1500", yaml.safe_dump({"reference_points": points}))
    return read()


@pytest.mark.usefixtures("made_up_data")
def test_points_on_the_scale_of_an_assessed_stock_get_no_warning(caplog):
    assert dict(with_points(RIGHT).reference_points) == RIGHT
    assert "far outside" not in caplog.text


@pytest.mark.usefixtures("made_up_data")
@pytest.mark.parametrize(
    ("name", "factor", "words"),
    [
        *((name, 1e-3, "SSB of .* thousands of tonnes") for name in ("blim", "bmsy", "b0")),
        *((name, 1e3, "SSB of .* in kg") for name in ("blim", "bmsy", "b0")),
        ("msy", 1e-3, "catch of .* thousands of tonnes"),
        ("msy", 1e3, "catch of .* in kg"),
        ("fmsy", 100, "F of .* per cent"),
        ("r0", 1e3, "recruitment of .* thousands"),
    ],
)
def test_a_point_of_an_assessed_stock_in_another_unit_is_warned_of(caplog, name, factor, words):
    with_points(RIGHT | {name: RIGHT[name] * factor})
    assert re.search(f"{name} is .* {words}", caplog.text)


def test_a_wide_range_hides_no_wrong_unit():
    assert "catch of 0 to 90000" in scale_problem("msy", 40, "catch", (0, 90_000))
    assert "per cent" in scale_problem("fmsy", 18, "f", (0.4, 1.3))
    assert scale_problem("btrigger", 0, "ssb", (3000, 6000)) is None
