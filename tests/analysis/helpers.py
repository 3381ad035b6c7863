from importlib.util import find_spec

from tests.helpers import unavailable

# Few replicates, but enough for herring and pilchard to collapse.
SWEEP = {"rule": "rfb", "model": {"replicates": 16, "years": 30}}
STOCKS = ["her", "ang3", "meg", "pol", "sar", "ple"]


def needs_the_extra():
    if not find_spec("sklearn"):
        unavailable("the extra `analysis` is not installed")
