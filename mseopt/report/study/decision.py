"""Which procedures keep the limits, what each catches, and where each fails."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mseopt.operating_models.kinds import units_of
from mseopt.procedures.choosing import estimator_of
from mseopt.report import caveats, findings
from mseopt.report.findings import Rows, Summary, figure, label
from mseopt.scoring.labels import FIRST_CALENDAR_YEAR, REFERENCE_SET
from mseopt.scoring.objectives import AS_ONE, Objective
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.settings import as_typed, counted

Row = dict[str, Any]  # a procedure's figures in one model and period
TOGETHER = {
    "pooled": "with all their replicates as one sample",
    "median": "by the median over the models",
    "sum": "in each of which the limit must hold",
    "worst": "in each of which the limit must hold",
}


def is_study(searches: list[Summary]) -> bool:
    return bool(searches[0].get("study"))


def amount(value: float) -> str:
    """Of biomass or catch."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def in_a_list(names: list[str]) -> str:
    """A name of several words is quoted, so that a sentence shows where it ends."""
    *first, last = (f'"{name}"' if " " in name else name for name in names)
    return f"{', '.join(first)} and {last}" if first else last


def rows_over(search: Summary, years: Any) -> dict[str, Row]:
    """By model, with the reference set first."""
    return {row["model"]: row for row in search["comparison"]["figures"] if row["years"] == years}


@dataclass(frozen=True)
class Study:
    searches: list[Summary]

    @cached_property
    def finished(self) -> list[Summary]:
        return [search for search in self.searches if "comparison" in search]

    @cached_property
    def objective(self) -> Objective:
        return Objective.from_resolved(self.searches[0]["study"]["objective"])

    @property
    def judged_years(self) -> list[int]:
        return self.searches[0]["study"]["judged_period"]

    @property
    def units(self) -> Any:
        return units_of(self.searches[0]["job"]["history"][0])

    @property
    def reference(self) -> list[str]:
        return [model["name"] for model in self.searches[0]["job"]["reference_set"]]

    @property
    def robustness(self) -> list[str]:
        return [model["name"] for model in self.searches[0]["study"]["robustness_set"]]

    @property
    def models(self) -> list[str]:
        """As they are shown. A reference set of one model would only repeat it."""
        return [REFERENCE_SET] * (len(self.reference) > 1) + self.reference + self.robustness

    def years_text(self, years: list[int]) -> str:
        before = self.finished[0]["comparison"]["first_year"] - 1
        if years[0] == years[1]:
            return f"year {years[0]}" if before < FIRST_CALENDAR_YEAR else str(before + years[0])
        if before < FIRST_CALENDAR_YEAR:
            return "years {}-{}".format(*years)
        return f"{before + years[0]}-{before + years[1]}"

    def judged(self, search: Summary) -> dict[str, Row]:
        return rows_over(search, self.judged_years)

    def breaks(self, row: Row, prefix: str = "") -> list[str]:
        """The statistics that are outside their limits."""
        limits = self.objective.watched_limits()
        return [x.statistic for x in limits if x.excess(row[prefix + x.statistic]) > 0]

    @property
    def periods(self) -> list[dict[str, Any]]:
        """Those that a page shows: the named ones, and the one that is judged."""
        named = self.searches[0]["study"]["periods"]
        is_named = any(period["years"] == self.judged_years for period in named)
        return named + [{"name": "the scored years", "years": self.judged_years}] * (not is_named)

    def deciding(self, search: Summary) -> list[Row]:
        """The rows that must keep the limits."""
        names = [REFERENCE_SET] if self.objective.combine in AS_ONE else self.reference
        return [self.judged(search)[name] for name in names]

    def keeps(self, search: Summary, prefix: str = "") -> bool | None:
        """None if it was not tried on that noise."""
        rows = self.deciding(search)
        if prefix + "catch" not in rows[0]:
            return None
        return not any(self.breaks(row, prefix) for row in rows)

    def failures(self, search: Summary) -> list[str]:
        rows = self.judged(search)
        return [name for name in self.reference + self.robustness if self.breaks(rows[name])]

    def ranked(self) -> list[Summary]:
        """Those that keep the limits first, and then by their catch."""

        def place(search: Summary) -> tuple[bool, float]:
            return not self.keeps(search), -self.judged(search)[REFERENCE_SET]["catch_rel"]

        return sorted(self.finished, key=place)


def verdict(study: Study) -> list[str]:
    """The paragraphs that open the report."""
    if not study.finished:
        return ["No procedure is finished yet."]
    keeping = [search for search in study.ranked() if study.keeps(search)]
    failing = [search["name"] for search in study.finished if not study.keeps(search)]
    total = len(study.finished)
    if not keeping:
        text = "No procedure keeps the limit on the reference set."
    elif total == 1:
        text = f"{in_a_list([keeping[0]['name']])} keeps the limit on the reference set."
    elif failing:
        text = f"{len(keeping)} of the {total} procedures {'keep' if keeping[1:] else 'keeps'} the "
        text += f"limit on the reference set. It is not kept by {in_a_list(failing)}."
    else:
        text = f"All {total} procedures keep the limit on the reference set."
    return [" ".join([text, *_best_catch(study, keeping), *_doubts(study, keeping)]), _basis(study)]


def _best_catch(study: Study, keeping: list[Summary]) -> list[str]:
    if not keeping:
        return []
    best, several = keeping[0], len(keeping) > 1
    row, failures = study.judged(best)[REFERENCE_SET], study.failures(best)
    among = "Of those that keep it, " * (1 < len(keeping) < len(study.finished))
    who = f"{among}{in_a_list([best['name']])} catches{' most:' * several}"
    tonnes = (
        f", or {amount(row['catch'])} {study.units.biomass} a year" if study.units.biomass else ""
    )
    said = [f"{who} {row['catch_rel']:.0%} of MSY{tonnes}."]
    if len(study.models) > 1:
        where = in_a_list(failures) if 0 < len(failures) < 6 else f"{len(failures)} of the models"
        said += [f"It is over the limit in {where}." if failures else "It keeps it in every model."]
    return said


def _doubts(study: Study, keeping: list[Summary]) -> list[str]:
    names = [search["name"] for search in keeping if study.keeps(search, "fresh_") is False]
    return [f"On fresh noise, the limit is missed by {in_a_list(names)}."] if names else []


def _basis(study: Study) -> str:
    model, count = study.searches[0]["job"]["model"], len(study.reference)
    limits = findings.watched_limits_text(study.objective)
    weighted = ", weighted" * bool(study.objective.weights)
    together = f"{weighted}, {TOGETHER[study.objective.combine]}" * (count > 1)
    return (
        f"The limit is that {limits}, in {study.years_text(study.judged_years)}. The reference set "
        f"has {counted(count, 'operating model')}{together}. Each model has "
        f"{counted(model['replicates'], 'replicate')}, and every procedure meets the same noise."
    )


def decision_rows(study: Study) -> Rows:
    risk, other = findings.risks_of(study.objective)
    rows = [["Procedure", "Keeps the limit", label(risk), f"{RISK_NAMES[risk]} on fresh noise"]]
    rows[0] += [label(other), label("catch_rel"), study.units.catch, label("ssb_rel"), label("icv")]
    for search in study.ranked():
        whole, deciding = study.judged(search)[REFERENCE_SET], study.deciding(search)

        def highest(name: str, rows: list[Row] = deciding) -> str:
            return f"{max(row[name] for row in rows):.1%}" if name in rows[0] else "-"

        rows.append([search["name"], "yes" if study.keeps(search) else "no"])
        rows[-1] += [highest(risk), highest(f"fresh_{risk}"), highest(other)]
        rows[-1] += [figure("catch_rel", whole["catch_rel"]), amount(whole["catch"])]
        rows[-1] += [figure(name, whole[name]) for name in ("ssb_rel", "icv")]
    return rows


def procedure_rows(study: Study) -> Rows:
    rows = [["Procedure", "Rule", "Tuned", "Set", "Over the limit in"]]
    for search in study.ranked():
        job, values = search["job"], search["comparison"]["parameters"]
        own = findings.changed_parameters(job) | {
            name: job["model"][name] for name in ("survey", "index") if job["model"].get(name)
        }
        tuned, fixed = (
            ", ".join(f"{name} {as_typed(value)}" for name, value in each.items()) or "-"
            for each in ({name: values[name] for name in job["tune"]}, own)
        )
        if job["tune"] and findings.objective_of(search) != study.objective:
            tuned += f" (to {findings.aim_of(findings.objective_of(search))})"
        rule = estimator_of(job["rule"], job.get("estimator", {}).get("name")).name_with(
            job["rule"]
        )
        rows.append(
            [search["name"], rule, tuned, fixed, "; ".join(study.failures(search)) or "no model"]
        )
    return rows


def cautions(study: Study) -> list[str]:
    """What a reader must know, besides the decision itself."""
    found = []
    for search in study.searches:
        own = caveats.faults(search)
        if "comparison" not in search:
            own += (
                []
                if own
                else [f"unfinished, after {counted(search['evaluations'], 'evaluation')}."]
            )
        else:
            own += _about_the_fits(search) + caveats.edge_warnings(search)
            own += _about_no_catch(study, search)
            if search["job"]["tune"] and not search["best"]:
                own.append(
                    "no parameter set meets the limits that it was tuned to. The nearest is shown."
                )
        found += [f"{search['name']}: {text}" for text in own]
    return found


def notes(study: Study) -> list[str]:
    """What `run` warned of as it read the job. Each stands once."""
    about: dict[str, list[str]] = {}
    for search in study.searches:
        for note in search.get("described", {}).get("notes", []):
            about.setdefault(note.removeprefix("set: "), []).append(search["name"])
    return [f"{in_a_list(names)}: {note}" for note, names in about.items()]


def _about_no_catch(study: Study, search: Summary) -> list[str]:
    rows = study.judged(search)
    idle = [name for name in study.reference + study.robustness if not rows[name]["catch"]]
    idle = [name for name in idle if rows[name]["risk_collapse"] < 0.5]
    if not idle or len(idle) == len(study.reference + study.robustness):
        return []
    return [
        f"the median catch is 0 in {in_a_list(idle)}, though the stock is there. An advice that "
        "builds on the last one, or is capped by it, cannot rise from 0."
    ]


def model_rows(study: Study) -> Rows:
    first, unit = study.finished[0], f" ({study.units.biomass})" if study.units.biomass else ""
    described = first.get("described", {}).get("models", {})
    rows = [
        ["Operating model", "Set", "What differs", *(x + unit for x in ("Blim", "Bmsy", "MSY"))]
    ]
    rows[0].append("Fmsy")
    for model in first["comparison"]["models"]:
        points = model["reference_points"]
        weight = f", weight {model['weight']:g}" * (model["weight"] != 1)
        rows.append([model["name"], model["set"] + weight, described.get(model["name"]) or "-"])
        rows[-1] += [*(amount(points[x]) for x in ("blim", "bmsy", "msy")), f"{points['fmsy']:.3f}"]
    return rows


def _about_the_fits(search: Summary) -> list[str]:
    worst = max(search["comparison"]["figures"], key=lambda row: row["failed_fits"])
    if not worst["failed_fits"]:
        return []
    return [
        f"up to {100 * worst['failed_fits']:.2g}% of the fits failed ({worst['model']}), and the "
        "advice then stayed as it was."
    ]
