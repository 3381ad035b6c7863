"""Writes the reference page and the job schema from the declarations:  python docs/generate.py"""

import json
import math
from pathlib import Path

from mseopt.advice import request
from mseopt.assessments import methods
from mseopt.assessments.stock_reduction.priors import PRIOR_MEANINGS, Priors
from mseopt.assessments.xsa import XSA_SETTINGS
from mseopt.job.objective import OBJECTIVE_SETTINGS
from mseopt.job.search import TRAJECTORIES
from mseopt.job.search_settings import VALIDATION_SETTINGS
from mseopt.job.study import PROCEDURE_KEYS
from mseopt.job.study_models import SETS, WEIGHT
from mseopt.job.tuned import TUNED_SETTINGS
from mseopt.observations.real import keys as real
from mseopt.observations.real.sources import FOR_A_FIT, INDEX_SETTINGS
from mseopt.operating_models.assessed import keys as assessed
from mseopt.operating_models.catch_and_index import stock_file as fitted
from mseopt.operating_models.kinds import HISTORIES
from mseopt.operating_models.life_history.catalogue import CATALOGUE, GROUPS
from mseopt.operating_models.life_history.figures import DEFAULT_SOURCES, FIGURES
from mseopt.operating_models.life_history.stock_file import LIKE, PRIORS_KEY
from mseopt.operating_models.options import MODEL_SETTINGS
from mseopt.operating_models.reference_points import GIVEN_KEY
from mseopt.procedures.estimators import ESTIMATORS
from mseopt.procedures.estimators import age_structured as at_age
from mseopt.procedures.estimators.sam import Sam
from mseopt.procedures.estimators.xsa import Xsa
from mseopt.procedures.limits import LIMITS
from mseopt.procedures.procedure import PROCEDURES
from mseopt.scoring.objectives import OBJECTIVES
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.registry import METHODS, SEARCH_SETTINGS
from mseopt.settings import as_typed
from mseopt.slurm.site import LISTS, SITE_SETTINGS
from mseopt.store.layout import ARRAYS


def table(header, rows):
    lines = [header, ["---"] * len(header), *([f"`{row[0]}`", *row[1:]] for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def keys(
    settings, more=None, takes="years, such as 2016-2020", sources=None, tables=None, others=None
):
    def default(setting):
        unset = setting.default is None and not setting.optional
        return (sources or {}).get(setting.name, "" if unset else as_typed(setting.default))

    rows = [(name, "", "", text) for name, text in (others or {}).items()]
    rows += [(name, "", "a [table](tables.md)", text) for name, text in (tables or {}).items()]
    rows += [(s.name, default(s), s.allowed(), s.meaning) for s in settings]
    rows += [(name, "", takes, meaning) for name, meaning in (more or {}).items()]
    return table(["Key", "Default", "Takes", "Meaning"], rows)


def reference():
    limits = [setting.name for setting in SEARCH_SETTINGS[1:] if setting.name != "budget"]
    by_method = [
        (name, *(as_typed(method.defaults.get(limit, "")) for limit in limits))
        for name, method in METHODS.items()
    ]
    parts = [
        "# Reference",
        "Generated from the declarations by `docs/generate.py`.",
        "## Job files",
        "[Job files](jobs.md) and [Studies](studies.md) explain the keys that are not listed here.",
        keys([TRAJECTORIES]),
        *("### model", keys(MODEL_SETTINGS)),
        "### objective",
        "It also takes `maximise`, `minimise`, `target` and `limits`: see "
        "[Searching](searching.md).",
        keys(OBJECTIVE_SETTINGS),
        *("### search", keys(SEARCH_SETTINGS), table(["Defaults of", *limits], by_method)),
        "Unless a job gives one of these limits, `ga` stops by its [`budget`](searching.md#ga).",
        *("### validation", keys(VALIDATION_SETTINGS)),
        "## Statistics",
        table(["Name", "Meaning"], [(s.name, s.meaning) for s in STATISTICS.values()]),
        "## Rules",
    ]
    for each in PROCEDURES.values():
        rows = [
            (p.name, as_typed(p.default), p.search_range(), p.meaning)
            for p in each.own_parameters.values()
        ]
        parts += [f"### {each.name}", f"{each.rule.summary}."]
        parts += [table(["Parameter", "Default", "Search range", "Meaning"], rows)] if rows else []
    of_limits = [p for limit in LIMITS for p in limit.parameters]
    parts += [
        *("### Limits on any rule", "Any rule that ends in a catch also takes these."),
        keys(of_limits),
        "## Estimators",
        "These go beside the `name` of an [`estimator`](estimators.md). SAM and XSA share:",
        keys((*at_age.SHARED_SETTINGS, at_age.BIOLOGY_YEARS), others=at_age.SURVEY_KEYS),
        *("SAM also takes:", keys(Sam.own_settings, others=Sam.own_keys)),
        *(
            "XSA also takes the [settings of `assess`](#settings-of-assess), and:",
            keys(Xsa.own_settings[-1:]),
        ),
        *("With a rule that reads the status, both have these parameters:", keys(Xsa.parameters)),
    ]
    priors = [
        (
            name,
            "the stock's" if math.isnan(median) else f"{median:g}",
            f"{sd:g}",
            PRIOR_MEANINGS[name],
        )
        for name, (median, sd) in Priors()._asdict().items()
    ]
    arrays = [(name, ", ".join(array.dimensions), array.meaning) for name, array in ARRAYS.items()]
    parts += [
        "## Stock files",
        keys((*FIGURES, LIKE), sources=DEFAULT_SOURCES, others=GIVEN_KEY | PRIORS_KEY),
        "## Stock files with a catch",
        "These come beside the life history, and the keys of the data under "
        "[Advice files](#advice-files).",
        keys((fitted.S50, *fitted.FIT_SETTINGS), others=fitted.OTHER_KEYS),
        "Each of the `priors` takes a `median` and a `log_sd`. The first five need no catch.",
        table(["Prior", "Median", "Sd of its log", "Meaning"], priors),
        *(
            "## Assessed stock files",
            keys(
                (*assessed.ASSESSED_SETTINGS, *assessed.BY_AGE),
                assessed.YEAR_KEYS,
                tables=assessed.TABLE_KEYS,
                others=assessed.SOURCE_KEYS,
            ),
        ),
        "## Settings of `assess`",
        keys(methods.FBAR_SETTINGS, others=methods.CHOICES),
        *("These are for XSA alone.", keys(XSA_SETTINGS)),
        *(
            "## Advice files",
            "They also take `stock`, with `linf` and `k`; `set`; [`spict`](spict.md); "
            "and [`estimator` with `assessment`](estimators.md).",
        ),
        keys(request.ADVICE_SETTINGS),
        "These can also stand in the [file of a stock with a catch](catch-and-index.md).",
        keys(real.DATA_SETTINGS, real.YEAR_KEYS, tables=real.TABLE_KEYS),
        "Beside its `file`, an index takes these. The last two are for a stock file.",
        keys((*INDEX_SETTINGS, *FOR_A_FIT)),
        *("## Site files", keys(SITE_SETTINGS, LISTS, "a list")),
        *("## Stored arrays", table(["Array", "Dimensions", "Meaning"], arrays)),
    ]
    return "\n\n".join(parts) + "\n"


def any_of(*choices, **more):
    return {"anyOf": list(choices), **more}


def list_of(item):
    return {"type": "array", "items": item}


def one_or_more(item):
    return any_of(item, list_of(item))


def mapping(properties, closed=True):
    return {"type": "object", "properties": properties, "additionalProperties": not closed}


def value(setting):
    kind = {"type": {float: "number", int: "integer", bool: "boolean", str: "string"}[setting.kind]}
    bounds = zip(("minimum", "maximum"), setting.limits, strict=True)
    kind |= {key: bound for key, bound in bounds if math.isfinite(bound)}
    kind |= {"enum": list(setting.choices)} if setting.choices else {}
    kind = any_of(kind, {"enum": [None, "none"]}) if setting.optional else kind
    kind = any_of(kind, {"type": "object"}) if getattr(setting, "by_year", False) else kind
    return kind | {"description": setting.meaning}


def values(settings):
    return {setting.name: value(setting) for setting in settings}


def named(item):
    return {"type": "object", "additionalProperties": item}


def study_schema(job):
    text = {"type": "string"}
    # A model may also give any key of its stock file.
    model = any_of(mapping(values((*MODEL_SETTINGS, WEIGHT)), closed=False), {"type": "null"})
    procedure = mapping({key: job.get(key, text) for key in PROCEDURE_KEYS})
    sets = dict.fromkeys(SETS, named(model))
    periods = any_of(named(text), one_or_more(text))
    return sets | {"procedures": named(any_of(procedure, job["rule"])), "periods": periods}


def schema():
    text, number, statistic = {"type": "string"}, {"type": "number"}, {"enum": list(STATISTICS)}
    # A user's rule has parameters of its own, so these only suggest.
    parameters = {
        p.name: {"description": p.meaning} for r in PROCEDURES.values() for p in r.offered.values()
    }
    weighted = any_of(one_or_more(statistic), mapping(dict.fromkeys(STATISTICS, number)))
    target = any_of(number, mapping({"value": number, "weight": number}))
    objective = values(OBJECTIVE_SETTINGS) | {
        "maximise": weighted,
        "minimise": weighted,
        "target": mapping(dict.fromkeys(STATISTICS, target)),
        "limits": mapping(dict.fromkeys(STATISTICS, mapping({"min": number, "max": number}))),
    }
    job = {
        "stocks": one_or_more(any_of({"enum": [*GROUPS, *CATALOGUE]}, text, {"type": "object"})),
        "history": one_or_more({"enum": list(HISTORIES)}),
        "rule": any_of({"enum": list(PROCEDURES)}, text | {"pattern": r"\.py$"}),
        "estimator": any_of(
            {"enum": list(ESTIMATORS)}, mapping({"name": {"enum": list(ESTIMATORS)}}, False)
        ),
        "tuned": any_of(text, mapping(values(TUNED_SETTINGS))),
        "set": mapping(parameters, closed=False),
        "tune": any_of(
            one_or_more(any_of({"enum": list(parameters)}, text)), mapping(parameters, False)
        ),
        "objective": any_of({"enum": list(OBJECTIVES)}, mapping(objective)),
        "search": mapping(values(SEARCH_SETTINGS) | {"statistics": list_of(statistic)}),
        "model": mapping({name: one_or_more(v) for name, v in values(MODEL_SETTINGS).items()}),
        "validation": mapping(values(VALIDATION_SETTINGS)),
        "trajectories": value(TRAJECTORIES),
    }
    swept = [*job, *(f"model.{setting.name}" for setting in MODEL_SETTINGS)]
    job["sweep"] = mapping({key: {} for key in swept}, closed=False)
    job |= study_schema(job)
    header = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "An mseopt job"}
    return json.dumps(header | mapping(job), indent=1) + "\n"


GENERATED = {"reference.md": reference, "job.schema.json": schema}

if __name__ == "__main__":
    for name, make in GENERATED.items():
        Path(__file__).with_name(name).write_text(make(), "utf-8")
