"""XSA: extended survivors analysis (Shepherd 1999; Darby and Flatman 1994)."""

from mseopt.settings import Setting

# With FLXSA's defaults.
XSA_SETTINGS = (
    Setting("fse", 0.5, "standard error of the mean F that it shrinks to", limits=(1e-3, 1e3)),
    Setting("qage", 10, "older ages take the catchability of this one", int, (0, 200)),
    Setting("rage", 0, "up to this age, catchability depends on year-class size", int, (-1, 200)),
    Setting("min_nse", 0.3, "least standard error of a survey's estimate", limits=(1e-6, 10)),
    Setting("shk_n", True, "shrink the ages up to rage to their mean numbers", bool),
    Setting("shk_f", True, "shrink to the mean F", bool),
    Setting("shk_yrs", 5, "years in that mean", int, (1, 200)),
    Setting("shk_ages", 5, "ages in that mean, for the oldest true age", int, (1, 200)),
    Setting("tsrange", 20, "years of survey data that count", int, (1, 1000)),
    Setting("tspower", 3.0, "how fast their weight tapers; 0 is not at all", limits=(0, 100)),
    Setting("maxit", 30, "most passes", int, (1, 10_000)),
    Setting("tol", 1e-9, "it has converged when the last year's F moves less", limits=(0, 1)),
)
