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
