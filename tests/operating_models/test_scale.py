"""Reference points in the wrong unit."""

import re
from pathlib import Path

import pytest
import yaml

from mseopt.operating_models.scale import scale_problem
from tests.helpers import write_job
from tests.made_up import STOCK, edit, read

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


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ({"blim": 200, "bmsy": 300, "msy": 60, "fmsy": 0.2}, None),
        ({"blim": 2350}, "SSB is 1000 when it is unfished"),
        ({"msy": 60_000}, "msy is 60000, far outside"),
        ({"bmsy": 900, "b0": 100}, "bmsy is not below b0"),
    ],
)
def test_the_points_of_a_life_history(mseopt, points, words):
    Path("own.yaml").write_text(yaml.safe_dump({"linf": 60, "k": 0.2, "reference_points": points}))
    for command in (
        ("stocks",),
        ("simulate", "--rule", "rfb", "--model", "replicates=5", "--stock"),
    ):
        done = mseopt(*command, "own.yaml")
        assert done.status == 0 and (words in done.err if words else "far outside" not in done.err)


@pytest.mark.parametrize(
    ("stock", "rule", "name", "right", "wrong"),
    [
        (STOCK, "ices-msy", "btrigger", 4000, 4),
        (STOCK, "constant-catch", "catch", 1500, 1.5),
        (STOCK, "ices-rb", "itrigger", 50, 0.3),
        ("pol", "ices-msy", "btrigger", 300, 90_000),
        ("pol", "constant-f", "f", 0.2, 20),
        ("pol", "escapement", "escapement", 400, 400_000),
    ],
)
def test_a_rules_trigger_in_another_unit(mseopt, made_up_data, stock, rule, name, right, wrong):
    for value in (right, wrong):
        done = mseopt(
            "simulate",
            "--stock",
            stock,
            "--rule",
            rule,
            "--set",
            f"{name}={value}",
            "--model",
            "replicates=5",
        )
        assert done.status == 0 and (f"{name} is {value:g}, far outside" in done.err) == (
            value == wrong
        )


@pytest.mark.slow
@pytest.mark.parametrize("btrigger", [4000, 4])
def test_a_trigger_in_advice(mseopt, made_up_data, btrigger):
    advice = {"rule": "ices-msy", "estimator": "xsa", "stock": "made-up/fitted.yaml"}
    done = mseopt("advise", write_job("advice", advice, set={"ftarget": 0.3, "btrigger": btrigger}))
    assert done.status == 0 and ("thousands of tonnes" in done.err) == (btrigger == 4)
