"""Which procedures keep the limits, what each catches, and where each fails."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from mseopt.operating_models.kinds import units_of
from mseopt.report import caveats, findings
from mseopt.report.findings import Rows, figure, label
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.objectives import AS_ONE, Objective
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.settings import FIRST_CALENDAR_YEAR, as_typed, counted
from mseopt.store.comparisons import Compared, ComparisonRow
from mseopt.store.jobs import Period, Span, StoredStudy
from mseopt.store.summary import Summary

TOGETHER = {
    "pooled": "with all their replicates as one sample",
    "median": "by the median over the models",
    "sum": "in each of which the limit must hold",
    "worst": "in each of which the limit must hold",
}


def amount(value: float) -> str:
    """Returns a biomass or a catch as text."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def in_a_list(names: list[str]) -> str:
    """Joins names for a sentence. One of several words is quoted, to show where it ends."""
    *first, last = (f'"{name}"' if " " in name else name for name in names)
    return f"{', '.join(first)} and {last}" if first else last


class Finished(NamedTuple):
    """A procedure that has been run on every operating model of its study, as it then stood."""

    name: str
    search: Summary
    design: StoredStudy
    compared: Compared
    judged: dict[str, ComparisonRow]  # by model, over the period that is judged

    def breaks(self, model: str, prefix: str = "") -> list[str]:
        """Returns the statistics that are outside their limits in a model."""
        row, limits = self.judged[model], self.objective_in(model).watched_limits()
        return [x.statistic for x in limits if x.excess(row[prefix + x.statistic]) > 0]

    def objective_in(self, model: str) -> Objective:
        """Returns the study's objective, with any limits raised by that model's unfished risk."""
        row, objective = self.judged[model], self.design.objective
        if not objective.above_no_fishing:
            return objective
        return objective.raised_by({risk: row[f"no_fishing_{risk}"] for risk in RISK_NAMES})

    @property
    def reference(self) -> list[str]:
        return [model.name for model in self.compared.models if model.set == "reference"]

    @property
    def failures(self) -> list[str]:
        return [model.name for model in self.compared.models if self.breaks(model.name)]

    @property
    def deciding(self) -> list[str]:
        """The models in which it must keep the limits, or the reference set as one."""
        is_as_one = self.design.objective.combine in AS_ONE
        return [REFERENCE_SET] if is_as_one else self.reference

    def keeps(self, prefix: str = "") -> bool:
        """Says whether no limit is known to be broken. The prefix "fresh_" asks of fresh noise."""
        was_tried = prefix + "catch" in self.judged[self.deciding[0]].figures
        return not (was_tried and any(self.breaks(model, prefix) for model in self.deciding))

    def highest(self, risk: str) -> str:
        rows = [self.judged[model] for model in self.deciding]
        return f"{max(row[risk] for row in rows):.1%}" if risk in rows[0].figures else "-"


def finished_among(searches: list[Summary]) -> list[Finished]:
    return [
        Finished(x.name, x, x.study, x.comparison, x.comparison.over(x.study.judged_period))
        for x in searches
        if x.study and x.comparison
    ]


class Study:
    """The procedures of a study, and what they share."""

    def __init__(self, searches: list[Summary], design: StoredStudy) -> None:
        self.searches, self.job, self.objective = searches, searches[0].job, design.objective
        self.units = units_of(self.job.histories[0])
        # Until an addition has been run, procedures are compared on what they all have.
        self.reference, finished = (
            [x.name for x in self.job.reference_set],
            finished_among(searches),
        )
        if finished and self.reference not in [each.reference for each in finished]:
            self.reference = finished[0].reference
        self.finished = [each for each in finished if each.reference == self.reference]
        names = [model.name for model in design.robustness_set]
        self.robustness = [name for name in names if all(name in x.judged for x in self.finished)]
        # As they are shown. A reference set of one model would only repeat it.
        whole = [REFERENCE_SET] if len(self.reference) > 1 else []
        self.models = whole + self.reference + self.robustness
        self.judged_years, self.periods = (
            design.judged_period,
            [p for p in design.periods if all(x.compared.over(p.years) for x in self.finished)],
        )
        if all(period.years != self.judged_years for period in self.periods):
            self.periods.append(Period("the scored years", self.judged_years))
        self.doubts = list(dict.fromkeys(text for each in searches for text in each.doubts))
        self.ranked = sorted(
            self.finished, key=lambda x: (not x.keeps(), -x.judged[REFERENCE_SET]["catch_rel"])
        )

    def years_text(self, years: Span) -> str:
        before = self.finished[0].compared.first_year - 1
        if years[0] == years[1]:
            return f"year {years[0]}" if before < FIRST_CALENDAR_YEAR else str(before + years[0])
        if before < FIRST_CALENDAR_YEAR:
            return "years {}-{}".format(*years)
        return f"{before + years[0]}-{before + years[1]}"


def study_of(searches: list[Summary]) -> Study | None:
    return Study(searches, searches[0].study) if searches[0].study else None


def verdict(study: Study) -> list[str]:
    """Returns the paragraphs that open the report."""
    if not study.finished:
        return ["No procedure is finished yet."]
    keeping = [each for each in study.ranked if each.keeps()]
    failing = [each.name for each in study.finished if not each.keeps()]
    total = len(study.finished)
    if not keeping:
        why = f" The data cannot show that any does. {caveats.NOT_TO_CLOSE}" * bool(study.doubts)
        return [f"No procedure keeps the limit on the reference set.{why}", _basis(study)]
    if total == 1:
        text = f"{in_a_list([keeping[0].name])} keeps the limit on the reference set."
    elif failing:
        text = f"{len(keeping)} of the {total} procedures {'keep' if keeping[1:] else 'keeps'} the "
        text += f"limit on the reference set. It is not kept by {in_a_list(failing)}."
    else:
        text = f"All {total} procedures keep the limit on the reference set."
    if study.doubts and not keeping[0].judged[REFERENCE_SET]["catch_rel"] > 0:
        return [
            f"{text} The data cannot show it for any that fishes. {caveats.NOT_TO_CLOSE}",
            _basis(study),
        ]
    return [" ".join([text, *_about_the_best(study, keeping)]), _basis(study)]


def _about_the_best(study: Study, keeping: list[Finished]) -> Iterator[str]:
    best, unit = keeping[0], study.units.biomass
    row, failures = best.judged[REFERENCE_SET], best.failures
    among = "Of those that keep it, " if 1 < len(keeping) < len(study.finished) else ""
    who = f"{among}{in_a_list([best.name])} {'catches most:' if keeping[1:] else 'catches'}"
    weight = f", or {amount(row['catch'])} {unit} a year" if unit else ""
    yield f"{who} {row['catch_rel']:.0%} of MSY{weight}."
    if len(study.models) > 1:
        where = in_a_list(failures) if 0 < len(failures) < 6 else f"{len(failures)} of the models"
        yield f"It is over the limit in {where}." if failures else "It keeps it in every model."
    if doubtful := [each.name for each in keeping if not each.keeps("fresh_")]:
        yield f"On fresh noise, the limit is missed by {in_a_list(doubtful)}."


def _basis(study: Study) -> str:
    count, limits = len(study.reference), findings.watched_limits_text(study.objective)
    weighted = ", weighted" if study.objective.weights else ""
    unusual = " That is not ICES's criterion." * study.objective.above_no_fishing
    together = f"{weighted}, {TOGETHER[study.objective.combine]}" if count > 1 else ""
    return (
        f"The limit is that {limits}, in {study.years_text(study.judged_years)}.{unusual} The "
        f"reference set has {counted(count, 'operating model')}{together}. Each model has "
        f"{counted(study.job.replicates, 'replicate')}, and every procedure meets the same noise."
    )


def decision_rows(study: Study) -> Rows:
    risk, other = findings.risks_of(study.objective)
    rows = [["Procedure", "Keeps the limit", label(risk), f"{RISK_NAMES[risk]} on fresh noise"]]
    rows[0] += [label(other), label("catch_rel"), study.units.catch, label("ssb_rel"), label("icv")]
    for each in study.ranked:
        whole, risks = each.judged[REFERENCE_SET], map(each.highest, (risk, f"fresh_{risk}", other))
        catch, ssb, change = (figure(name, whole[name]) for name in ("catch_rel", "ssb_rel", "icv"))
        keeps = "yes" if each.keeps() else "no"
        rows.append([each.name, keeps, *risks, catch, amount(whole["catch"]), ssb, change])
    if study.objective.above_no_fishing:
        unfished = [study.finished[0].highest(f"no_fishing_{name}") for name in (risk, other)]
        rows.append(["with no fishing", "-", unfished[0], "-", unfished[1], "0", "0", "-", "-"])
    return rows


def procedure_rows(study: Study) -> Rows:
    rows = [["Procedure", "Rule", "Tuned", "Set", "Over the limit in"]]
    for each in study.ranked:
        job, objective = each.search.job, each.search.objective
        tuned = _values_text({name: each.compared.parameters[name] for name in job.tune})
        if job.tune and replace(objective, no_fishing_each=()) != study.objective:
            tuned += f" (to {findings.aim_of(objective)})"
        observed = {name: job.model[name] for name in ("survey", "index") if job.model.get(name)}
        fixed = _values_text({**findings.changed_parameters(job), **observed})
        rule = findings.estimator_in(job).name_with(job.rule)
        rows.append([each.name, rule, tuned, fixed, "; ".join(each.failures) or "no model"])
    return rows


def _values_text(values: dict[str, object]) -> str:
    return ", ".join(f"{name} {as_typed(value)}" for name, value in values.items()) or "-"


def model_rows(study: Study) -> Rows:
    first, unit = study.finished[0], f" ({study.units.biomass})" if study.units.biomass else ""
    described = first.search.described.models if first.search.described else {}
    titles = [name + unit for name in ("Blim", "Bmsy", "MSY")]
    rows = [["Operating model", "Set", "What differs", *titles, "Fmsy"]]
    for model in first.compared.models:
        points = model.reference_points
        weight = f", weight {model.weight:g}" if model.weight != 1 else ""
        rows.append([model.name, model.set + weight, described.get(model.name) or "-"])
        rows[-1] += [*map(amount, (points.blim, points.bmsy, points.msy)), f"{points.fmsy:.3f}"]
    return rows


def cautions(study: Study) -> list[str]:
    """Returns what a reader must know, besides the decision itself."""
    found, finished = [*study.doubts], {each.name: each for each in study.finished}
    found += dict.fromkeys(text for search in study.searches for text in search.provisos)
    for search in study.searches:
        own = caveats.faults(search)
        if search.name in finished:
            own += _doubts(finished[search.name])
        if search.name in finished and search.state != "finished":
            own.append(
                "its figures are from before the study was changed. Run the job to add the rest."
            )
        elif not (own or search.name in finished):
            own = [f"unfinished, after {counted(search.evaluations, 'evaluation')}."]
        found += [f"{search.name}: {text}" for text in own]
    return found


def _doubts(procedure: Finished) -> Iterator[str]:
    worst = max(procedure.compared.figures, key=lambda row: row["failed_fits"])
    if failed := worst["failed_fits"]:
        yield (
            f"up to {100 * failed:.2g}% of the fits failed ({worst.model}), and the advice then "
            "stayed as it was."
        )
    yield from caveats.edge_warnings(procedure.search)
    rows = [procedure.judged[model.name] for model in procedure.compared.models]
    idle = [row.model for row in rows if not row["catch"] and row["risk_collapse"] < 0.5]
    if 0 < len(idle) < len(rows):
        yield (
            f"the median catch is 0 in {in_a_list(idle)}, though the stock is there. An advice "
            "that builds on the last one, or is capped by it, cannot rise from 0."
        )
    if procedure.search.job.tune and not procedure.search.best:
        yield "no parameter set meets the limits that it was tuned to. The nearest is shown."


def notes(study: Study) -> list[str]:
    """Returns what `run` warned of as it read the job, each warning once."""
    about: dict[str, list[str]] = {}
    for search in study.searches:
        for note in search.described.notes if search.described else ():
            about.setdefault(note.removeprefix("set: "), []).append(search.name)
    return [f"{in_a_list(names)}: {note}" for note, names in about.items()]
