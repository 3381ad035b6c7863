"""Changing any setting either changes the result or gives a message, and is never said to have
no effect when it has one."""

from pathlib import Path

import numpy as np
import pytest

from mseopt.errors import InputError
from mseopt.job.job import check_it_can_run
from mseopt.job.search import parse_search
from mseopt.job.stocks import StockReader
from mseopt.operating_models.options import MODEL_SETTINGS
from mseopt.procedures.estimators import ESTIMATORS
from mseopt.run.evaluator import Evaluator
from tests.helpers import QUICK_RULES, ROOT
from tests.made_up import DATA_LIMITED

ASSESSED, FITTED = (str(ROOT / "jobs/made-up" / name) for name in ("assessed.yaml", "fitted.yaml"))
MODEL = {
    **{"replicates": 7, "years": 5, "seed": 1, "steepness": 0.9, "recruitment_sd": 0.3},
    **{"recruitment_rho": 0.6, "index_sd": 0.4, "length_sd": 0.4, "observation_rho": 0.6},
    **{"implementation_sd": 0.2, "natural_mortality": 0.3, "mortality_factor": 1.3},
    **{"selectivity_shift": 0.5, "selectivity_left": 3, "selectivity_right": 3, "index": "dome"},
    **{"index_power": 0.5, "depletion": 0.4, "recruitment_failure": 2, "length_sample": 5},
    **{"length_spread": 6, "length_class_sd": 0.5, "yearly_lc": True, "linf_sd": 0.3},
    **{"true_references": True, "catchability": 3, "discard_survival": 0.5, "refit": True},
    **{"assessment_sd": 0.4, "assessment_rho": 0.1, "recruitment_factor": 0.7},
    **{"catch_factor": 1.3, "index_sd_factor": 2, "survey": "Autumn", "blim_share": 0.4},
    **{"blim_of": "bmsy", "weight_factor": 0.8},
}
BY_YEAR = {each.name: {1: 1.1, 3: 1.4} for each in MODEL_SETTINGS if each.by_year}
PARAMETERS = {
    **{"index_lag": 2, "recent_years": 4, "earlier_years": 1, "interval": 3, "multiplier": 0.7},
    **{"exp_r": 0.5, "exp_f": 0.5, "exp_b": 0.5, "trigger_buffer": 4, "itrigger": 900, "lag": 2},
    **{"cap_upper": 1.0, "cap_lower": 1.0, "catch_lag": 2, "in_year": True, "form": "ices"},
    **{"harvest_rate": 0.03, "buffer": 0.5, "first_buffer": 0.5, "escapement": 50, "catch": 30},
    **{"k1": 4, "k2": 4, "gamma": 2, "trend_years": 9, "f": 0.3, "ftarget": 0.3, "btrigger": 9000},
    **{"fractile": 0.2, "biomass_fractile": 0.2, "f_fractile": 0.2, "shape_sd": 0.1},
    **{"trigger": 4, "limit": 4, "status_f": 0.001, "status_ssb": 1e5},
}
ESTIMATOR = {
    **{"catch_lag": 2, "intermediate": "advice", "selectivity_years": 1, "recruits_from": 2020},
    **{"recruits_last": 3, "biology_years": 1, "surveys": "Spring", "survey_lags": {"Spring": 2}},
    **{"forecast": "deterministic", "weights": True, "landings": True},
}
# The few years of a job with fits need not bring these into play.
WHEN_REACHED = ("cap_upper", "cap_lower", "conditional_cap", "buffer", "itrigger")
NO_SAFEGUARD = {"trigger_buffer": 0}


def job(stock, rule, estimator=None, parameters=None, history=None, **model):
    fields = {"stocks": stock, "rule": rule, "set": parameters or {}}
    fields["model"] = {"replicates": 24, "years": 12} | model
    return fields | {k: v for k, v in {"estimator": estimator, "history": history}.items() if v}


def fitting(stock, rule, estimator, parameters=None):
    return pytest.param(
        job(stock, rule, {"name": estimator}, parameters, replicates=4, years=4),
        marks=pytest.mark.slow,
    )


JOBS = [
    *(job("pol", rule) for rule in QUICK_RULES if rule != "1-over-2"),
    job("pol", "1-over-2", parameters={"cap_lower": 0.95}),  # so that its cap acts
    *(job(ASSESSED, rule) for rule in ("rfb", "ices-chr", "2-over-3", "ices-msy", "no-fishing")),
    *(job(DATA_LIMITED, rule, history="fitted") for rule in ("rfb", "ices-chr", "no-fishing")),
    job({"like": "pol", "priors": {}}, "rfb"),
    job("pol", "ices-rfb", "shortcut"),
    job("pol", "ices-chr", "shortcut"),
    job(ASSESSED, "ices-rb", "shortcut"),
    job("pol", "rfb", parameters={"exp_f": 0}),
    job("pol", "rfb", parameters={"exp_f": 0} | NO_SAFEGUARD),
    job("pol", "rfb", parameters={"exp_r": 0, "exp_b": 0}),
    job("pol", "ices-rb", parameters={"itrigger": 500}),
    job("pol", "hr", parameters={"harvest_rate": 0.05} | NO_SAFEGUARD),
    job("pol", "hr", true_references=True),
    job("pol", "rfb", length_class_sd=0.2, index_sd=0),
    job("pol", "rfb", length_sample=50, blim_share=0.3, recruitment_sd=0, history="depleted"),
    job("pol", "ices-msy", assessment_sd=0),
    job({"linf": 13, "k": 0.6, "seasons": 4}, "harvest-rate"),
    fitting("pol", "spict", "spict"),
    fitting("pol", "ices-rb", "spict"),
    fitting(FITTED, "ices-msy", "sam"),
    fitting(FITTED, "ices-msy", "xsa"),
    fitting(FITTED, "ices-rb", "xsa", {"multiplier": 1.0}),  # or its cap would hide the rest
    fitting(FITTED, "2-over-3", "xsa"),
]


def outcome(fields):
    """Returns the search, its trajectories and statistics, and its messages."""
    notes = []
    search = parse_search(fields, StockReader(Path()), notes)
    check_it_can_run(search)
    evaluator = Evaluator(search)
    projector = evaluator.projector(0)
    run = projector.trajectories(search.default)
    figures = run["ssb"], run["catch"], evaluator.statistics(projector, search.default)
    return search, np.concatenate([np.ravel(x) for x in figures]), notes


def changes(fields, search):
    """Yields each setting and parameter with the job in which it is changed."""
    for name, value in (*MODEL.items(), *BY_YEAR.items()):
        if fields["model"].get(name) != value:
            yield name, fields | {"model": fields["model"] | {name: value}}
    is_short = fields["model"]["years"] < 5 and search.procedure.rule.control == "catch"
    for name, parameter in search.procedure.offered.items():
        value = not parameter.default if parameter.kind is bool else PARAMETERS[name]
        # On that stock, which is in a good state, the safeguards and the caps are never reached.
        is_unreached = fields["stocks"] in (ASSESSED, DATA_LIMITED) or (
            is_short and name in WHEN_REACHED
        )
        if name not in fields["set"] and not is_unreached:
            yield name, fields | {"set": fields["set"] | {name: value}}
    for name in ESTIMATOR.keys() & search.procedure.estimator.setting_names():
        yield name, fields | {"estimator": fields["estimator"] | {name: ESTIMATOR[name]}}


def label(fields):
    stock = Path(str(fields["stocks"])).stem[:8]
    return "-".join(map(str, (stock, fields["rule"], *fields["set"], *list(fields["model"])[2:])))


@pytest.mark.parametrize("fields", JOBS, ids=label)
def test_a_setting_changes_the_result_or_gives_a_message(fields):
    search, before, _ = outcome(fields)
    # A fit stops near its minimum, and where it stops moves a little with the index's unit.
    tolerance = 1e-3 if search.procedure.seconds_per_advice else 1e-9
    faults = []
    for name, changed in changes(fields, search):
        try:
            _, after, notes = outcome(changed)
        except InputError:
            continue
        about = [note for note in notes if f" {name} " in note]
        is_said_idle = any("has no effect" in note for note in about)
        is_same = after.shape == before.shape and np.allclose(
            after, before, rtol=tolerance if is_said_idle else 1e-9, atol=0, equal_nan=True
        )
        if is_same and not about:
            faults.append(f"{name} is silently ignored")
        if is_said_idle and not is_same:
            faults.append(f"{name} is said to have no effect, and has one")
    assert not faults


def test_no_setting_is_left_out():
    assert MODEL.keys() == {setting.name for setting in MODEL_SETTINGS}
    of_forecast = ESTIMATORS["sam"].setting_names()
    assert ESTIMATOR.keys() >= set(of_forecast) - {"config"}
