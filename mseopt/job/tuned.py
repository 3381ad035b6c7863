"""A procedure that was tuned earlier, taken from its store."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mseopt.errors import InputError, within
from mseopt.formats.text import note_read
from mseopt.job.set_up import SetUp, stored_set_ups
from mseopt.procedures.choosing import estimator_of, procedure_of, rule_named
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules import RULES
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.settings import Setting, Values, checked, in_lower_case
from mseopt.store.jobs import StoredJob
from mseopt.store.summary import Summary, read_summary

TUNED_SETTINGS = (
    Setting("store", None, "the folder that `mseopt run` wrote", str),
    Setting("search", None, "which of its searches or procedures", str),
)
CARRIED_SETTINGS = ("survey", "index")  # of the model: a multiplier holds for its own index only


class Tuned(NamedTuple):
    procedure: Procedure
    parameters: Values  # the optimum
    set_ups: list[SetUp]  # what it was tuned with, in each scenario
    search: Summary

    def model_settings(self, given: object) -> dict[str, object]:
        """Returns a job's `model`, with the index that this procedure was tuned on."""
        stored = self.search.job.model
        with within("model"):
            return {key: stored[key] for key in CARRIED_SETTINGS if stored[key]} | in_lower_case(
                given
            )


def tuned_in_job(fields: Mapping[str, object], folder: Path) -> Tuned | None:
    """Reads a job's `tuned`, if it has that key."""
    if "tuned" not in fields:
        return None
    with within("rule"):
        rule = rule_named(fields["rule"], folder) if "rule" in fields else None
    with within("tuned"):
        given = fields["tuned"]
        where = checked(given if isinstance(given, Mapping) else {"store": given}, TUNED_SETTINGS)
        if "store" not in where:
            raise InputError("store: is missing. Write such as {store: earlier.zarr, search: chr}.")
        example = "tuned: {{store: STORE, search: {}}}"
        search = finished_search(folder / where["store"], where.get("search"), example)
        return tuned_by(search, rule, fields.get("estimator"), folder)


def finished_search(store: Path, which: str | None, how_to_name: str) -> Summary:
    """`how_to_name` is an example for a message, with a gap for a search's name."""
    note_read(store)
    first, *others = read_summary(store, which).searches
    if others:
        example = how_to_name.format(first.name)
        raise InputError(f"holds {1 + len(others)} searches. Name one, as in `{example}`.")
    if first.state != "finished":
        raise InputError(f"the search {first.name} is unfinished. Run its job again.")
    return first


def tuned_by(search: Summary, rule: HarvestRule | None, estimator: object, folder: Path) -> Tuned:
    """Returns the optimum of a search. A store holds no files, so a user's rule, and an estimator
    with a configuration of its own, must be given again."""
    if search.would_close:
        raise InputError(
            f"{search.name}: the data cannot show that any rule that fishes keeps its limits. That "
            "is not advice to close the fishery. Use ICES's generic rule, or tune again with "
            "`above_no_fishing: true`."
        )
    if search.best is None:
        raise InputError(f"{search.name} does not keep its limits, so it has no optimum.")
    procedure = _procedure(search.job, rule or RULES.get(search.job.rule), estimator, folder)
    return Tuned(procedure, search.best.parameters, stored_set_ups(search), search)


def _procedure(
    job: StoredJob, rule: HarvestRule | None, estimator: object, folder: Path
) -> Procedure:
    if rule is None or (rule.name, rule.file_digest) != (job.rule, job.rule_file):
        raise InputError(f"was tuned with the rule {job.rule}. Give that, unedited, under `rule`.")
    kind = estimator_of(job.rule, job.estimator and job.estimator.name)
    settings = job.estimator.settings if job.estimator else {}
    if estimator is None:
        return Procedure(kind.restored(settings), rule)
    procedure, parameters = procedure_of(rule, estimator, folder)
    if parameters or (procedure.estimator.name, procedure.estimator.resolved()) != (
        kind.name,
        settings,
    ):
        raise InputError("was tuned with another `estimator`. Remove that key, or give the job's.")
    return procedure
