"""The `spict` part of an advice file."""

from dataclasses import replace
from typing import Any

from mseopt.errors import InputError, within
from mseopt.settings import Setting, checked, defaults, keyed, listed

TIME = Setting("index_time", 0.0, "when in its year the index is taken", limits=(0, 0.999))
PRODUCTION_SETTINGS = (
    Setting("steps_a_year", 16, "Euler steps", int, (1, 32)),
    Setting(
        "management_year", None, "default: the first with no data and no advice", int, (1000, 3000)
    ),
    TIME,
)
FIXABLE = ("m", "K", "n", "q", "sdb", "sdf", "sdc", "sdi")
POSITIVE = Setting("median", None, "", limits=(1e-12, 1e15))


def production_settings(given: object) -> dict[str, Any]:
    fields = keyed(
        given, [*(s.name for s in PRODUCTION_SETTINGS), "priors", "fixed", "more_indices"]
    )
    with within("priors"):
        priors = keyed(fields.pop("priors", None), (*FIXABLE, "alpha", "beta", "depletion"))
        for name, prior in priors.items():
            with within(name):
                priors[name] = None if str(prior).lower() in ("off", "false") else _prior(prior)
    with within("fixed"):
        fixed = checked(
            fields.pop("fixed", None), [replace(POSITIVE, name=name) for name in FIXABLE]
        )
        if len(fixed) == len(FIXABLE):
            raise InputError("leaves nothing to estimate.")
    with within("more_indices"):
        more = (
            [_index(each) for each in listed(fields.pop("more_indices"))]
            if "more_indices" in fields
            else []
        )
    others = {"priors": priors, "fixed": fixed, "more_indices": more}
    return defaults(PRODUCTION_SETTINGS) | checked(fields, PRODUCTION_SETTINGS) | others


def _prior(given: object) -> tuple[float, float]:
    values = checked(given, (POSITIVE, Setting("log_sd", None, "", limits=(1e-4, 100))))
    if len(values) < 2:
        raise InputError("write off, or such as {median: 2, log_sd: 0.5}.")
    return values["median"], values["log_sd"]


def _index(given: object) -> tuple[str, float]:
    values = checked(given, (Setting("file", None, "", str), replace(TIME, name="time")))
    if "file" not in values:
        raise InputError("write each as {file: survey.csv, time: 0.5}.")
    return values["file"], values.get("time", 0.0)
