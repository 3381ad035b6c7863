"""A procedure that was tuned earlier, taken from its store."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, within
from mseopt.formats.text import note_read
from mseopt.job.assumptions import with_its_survey
from mseopt.procedures.choosing import procedure_of, rule_named
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules import RULES
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.settings import Setting, checked, in_lower_case, listed
from mseopt.store.summary import summarise

TUNED_SETTINGS = (
    Setting("store", None, "the folder that `mseopt run` wrote", str),
    Setting("search", None, "which of its searches or procedures", str),
)
TUNED_ON = "the stock that it was tuned on"  # a key that no job can have
CARRIED_SETTINGS = ("survey", "index")  # of the model: a multiplier holds for its own index only


def finished_search(store: Path, which: str | None, how_to_name: str) -> dict[str, Any]:
    """`how_to_name` is an example for a message, with a gap for a search's name."""
    note_read(store)
    searches = summarise(store, which)["searches"]
    if len(searches) > 1:
        example = how_to_name.format(searches[0]["name"])
        raise InputError(f"holds {len(searches)} searches. Name one, as in `{example}`.")
    if searches[0]["state"] != "finished":
        raise InputError(f"the search {searches[0]['name']} is unfinished. Run its job again.")
    if searches[0]["best"] is None:
        raise InputError(f"{searches[0]['name']} does not keep its limits, so it has no optimum.")
    return searches[0]


def stored_procedure(
    job: Mapping[str, Any], named: HarvestRule | None, estimator: Any, folder: Path
) -> tuple[Procedure, Any]:
    """And its `estimator` as a job would give it. A store holds no files, so a user's rule, and
    an estimator with a configuration of its own, must be named again."""
    rule = named or RULES.get(job["rule"])
    if rule is None or rule.name != job["rule"] or job["rule_file"] != rule.file_digest:
        raise InputError(
            f"was tuned with the rule {job['rule']}. Give that, unedited, under `rule`."
        )
    stored = {key: value for key, value in job.get("estimator", {}).items() if key != "data"}
    settings = {k: v for k, v in stored.items() if v is not None or k == "selectivity_years"}
    if stored.get("config") and estimator is None:
        raise InputError(
            "was tuned with a `config` of its own. Give that job's `estimator` here too."
        )
    given = estimator or settings or None
    procedure, beside = procedure_of(rule, given, folder)
    if beside or (procedure.named_estimator() or {}) != stored:
        raise InputError("was tuned with another `estimator`. Remove that key, or give the job's.")
    return procedure, given


def with_tuned(fields: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A search's keys, with `tuned` spelt out. What the job sets or tunes itself wins."""
    fields = dict(fields)
    if "tuned" not in fields:
        return fields
    with within("rule"):
        named = rule_named(fields["rule"], folder) if "rule" in fields else None
    with within("tuned"):
        search = _search_in(fields.pop("tuned"), folder)
        job = search["job"]
        _, estimator = stored_procedure(job, named, fields.get("estimator"), folder)
    tune = fields.get("tune") or {}
    again = {str(name).lower() for name in (tune if isinstance(tune, Mapping) else listed(tune))}
    parameters = {k: v for k, v in search["best"]["parameters"].items() if k not in again}
    model = {name: job["model"][name] for name in CARRIED_SETTINGS if job["model"].get(name)}
    for key, stored in (("set", parameters), ("model", model)):
        with within(key):
            fields[key] = stored | in_lower_case(fields.get(key))
    stock = with_its_survey(next(iter(job["life_history"].values())), job["model"].get("survey"))
    return {"rule": job["rule"]} | fields | {"estimator": estimator, TUNED_ON: stock}


def _search_in(given: object, folder: Path) -> dict[str, Any]:
    where = checked(given if isinstance(given, Mapping) else {"store": given}, TUNED_SETTINGS)
    if "store" not in where:
        raise InputError("store: is missing. Write such as {store: earlier.zarr, search: chr}.")
    return finished_search(
        folder / where["store"], where.get("search"), "tuned: {{store: STORE, search: {}}}"
    )
