"""What programs may rely on."""

from pathlib import Path

import pytest

import mseopt as api


def test_the_public_names():
    assert set(api.__all__) == {
        *("simulate", "optimise", "advise", "assess", "open_store", "Store", "Rule", "Parameter"),
        *("MseoptError", "InputError", "Stopped", "compare", "analyse"),
    }
    assert all(getattr(api, name).__doc__ for name in api.__all__)
    with pytest.raises(api.InputError, match="'pol'"):
        api.optimise({"stocks": "poll", "rule": "rfb"})


EVERY_KEYWORD = """
import dataclasses
from mseopt import Parameter
from mseopt import Rule
from mseopt.rules.components import mean

def advise(seen, p):
    return p.rate * mean(seen.index, 0, 2)

RULE = Rule(
    "mine", "", advise, (Parameter("rate", 0.1, "", float, (0, 1), search=(0, 1, 0.1)),),
    index="total", interval=2, in_year=True, needs=("catch",), components=(), constants={},
    trigger_from="lowest_index", first_catch_years=3, sets="catch", seasonal=False, source=None,
    knows_reference_points=False, fits_a_model=False, k_range=(0, 0.5), suggestions=(),
)
RULE = dataclasses.replace(RULE, seasonal=not RULE.seasonal)
"""


def test_a_rule_file_may_give_every_released_keyword(caplog):
    Path("mine.py").write_text(EVERY_KEYWORD)
    model = {"replicates": 3, "years": 4}
    assert api.simulate("san-quarterly", "mine.py", model=model).catch_rel.item() > 0
    assert "meant for a k of below 0.5" in caplog.text
