"""What the tests of advice share."""

import pandas as pd
import yaml

import mseopt as api
from tests.helpers import ROOT

EXAMPLE = yaml.safe_load((ROOT / "jobs/advice.yaml").read_text())


def facts(base=EXAMPLE, **changes):
    return api.advise(base | changes).attrs["facts"]


def table(name):
    return pd.read_csv(EXAMPLE[name], comment="#")


def series(first_year=2010, name="data.csv", **columns):
    """Writes a table by year, and returns the keys that name it. Short columns end in blanks."""
    frame = pd.DataFrame({key: pd.Series(values, dtype=float) for key, values in columns.items()})
    frame.insert(0, "year", range(first_year, first_year + len(frame)))
    frame.to_csv(name, index=False)
    return {"catch": name} | ({"index": name} if "index" in columns else {})


def warned(found, *words):
    return any(all(word in warning for word in words) for warning in found["warnings"])
