"""The chr rule is tuned on each stock's fit, and then meets the true stock."""

from dataclasses import replace

import numpy as np

from benchmarks.conditioning import true_stocks
from benchmarks.conditioning.true_stocks import CATCH_SD, INDEX_YEARS, YEARS, with_errors
from mseopt.assessments.stock_reduction.draws import draws_at
from mseopt.assessments.stock_reduction.fitting import TRIES, fit
from mseopt.engine.projector import Projector
from mseopt.operating_models.catch_and_index import fits
from mseopt.operating_models.catch_and_index.conditioning import build_scenario
from mseopt.operating_models.kinds import BUILT_IN, GROUPS
from mseopt.operating_models.options import ModelOptions
from mseopt.procedures.procedure import PROCEDURES
from mseopt.run import scenarios
from mseopt.scoring.statistic import zeroed_by_collapse
from mseopt.settings import defaults

STOCKS = 130  # of each kind
KINDS = ("priors", "one-way", "random", "roller-coaster")
NAMES = [name for name in GROUPS["all"] if BUILT_IN[name].k < 0.5 and name != "ane"]
MULTIPLIERS, SCORED, LIMIT = np.arange(0, 3.01, 0.05), slice(10, 30), 0.05
FOR_TUNING, FOR_THE_TRUTH = ModelOptions(replicates=400, years=30), 256
SHORT_CHAINS = {"tries": [TRIES[0]._replace(iterations=200)], "chains": 2}
CHR, NO_FISHING = PROCEDURES["ices-chr"], PROCEDURES["no-fishing"]


def cases(share):
    return [(kind, number) for kind in KINDS for number in range(round(share * STOCKS))]


def outcomes(scenario, procedure=CHR, multipliers=MULTIPLIERS):
    """Returns the risk by multiplier and scored year, and catch/MSY by those and replicate."""
    projector, risks, catches = Projector(scenario, procedure), [], []
    for multiplier in multipliers:
        run = projector.named(
            projector.project(defaults(procedure.parameters) | {"multiplier": multiplier})
        )
        both = np.array([run["ssb"], run["catch"]])
        ssb, catch = zeroed_by_collapse(both, run["ssb"], scenario.points.b0)[:, SCORED]
        risks.append((ssb < scenario.point("blim")).mean(axis=1))
        catches.append(catch / scenario.point("msy"))
    return np.array(risks), np.array(catches)


def _drawn_from_the_priors(rng, options):
    stock = true_stocks.from_the_priors(NAMES, rng)
    problem = fits.problem_of(stock.seen, fits.FITTED, options)
    truth = draws_at(problem, np.repeat(stock.unknowns, options.replicates, axis=0))
    # In the units and with the errors that its data were made with, which are then known exactly.
    size, many = stock.truth.r0 / truth.r0, np.full((1, 1), 1e12)
    scaled = {
        x: getattr(truth, x) * size
        for x in ("r0", "b0", "alpha", "beta", "ssb", "catch", "survivors")
    }
    known = {
        "catchability": stock.truth.catchability + 0 * truth.catchability,
        "index_freedom": many,
    }
    truth = replace(truth, **scaled, **known, index_squares=many * stock.index_sd**2)
    return stock.seen, build_scenario(stock.seen.past, truth, options, CHR.needs, False)


def _with_a_made_up_history(history, rng, options):
    """The last years of one replicate are the data. Its end then meets fresh noise."""
    name = rng.choice(NAMES)
    options = replace(options, index="survey")
    whole = scenarios.build_scenario(BUILT_IN[name].under(history, options), CHR)
    figures = true_stocks.figures_of(name)
    figures["s50"] = max(figures["a50"] - 2.5, 0.5)
    catch = with_errors(whole.past["catch"][-len(YEARS) :, 0], CATCH_SD, rng)
    index = whole.observed["index"][-INDEX_YEARS:, 0]
    seen = true_stocks.stock_with(true_stocks.misjudged(figures, rng), catch, index)

    def of_the_first(series):
        return {key: np.repeat(x[:, :1], options.replicates, axis=1) for key, x in series.items()}

    observed = of_the_first(whole.observed)
    observed["advice"][-1] = seen.past.previous_advice
    start = {"past": of_the_first(whole.past), **of_the_first({"numbers": whole.numbers})}
    return seen, replace(whole, **start, observed=observed, references=seen.past.references)


def _best(catch, is_safe):
    """Returns the place of the safe multiplier that catches most, or that of 0."""
    return int(np.argmax(np.where(is_safe, catch, -1)))


def _tuned_on_the_fits(seen):
    risks, catches, unfished, draws = [], [], [], {}
    for history in fits.HISTORIES:
        problem = fits.problem_of(seen, history, FOR_TUNING)
        if problem.digest not in draws:
            draws[problem.digest] = draws_at(problem, fit(problem, **SHORT_CHAINS).unknowns)
        is_recent = history == fits.RECENT_RECRUITMENT
        scenario = build_scenario(
            seen.past, draws[problem.digest], FOR_TUNING, CHR.needs, is_recent
        )
        risk, catch = outcomes(scenario)
        risks.append(risk), catches.append(catch.reshape(len(catch), -1))
        unfished.append(outcomes(scenario, NO_FISHING, [0])[0].max())
    prob3, medians = np.max(risks, axis=2), np.median(catches, axis=2)
    added = np.round(prob3 - np.array(unfished)[:, None], 12)
    return {
        "plain, strict": _best(medians[0], prob3[0] <= LIMIT),
        "pooled, strict": _best(
            np.median(np.hstack(catches), axis=1), np.mean(risks, axis=0).max(axis=1) <= LIMIT
        ),
        "default": _best(medians.sum(axis=0), (added <= LIMIT).all(axis=0)),
    }


def trial(case):
    kind, number = case
    rng = np.random.default_rng([2, KINDS.index(kind), number])
    options = replace(FOR_TUNING, replicates=FOR_THE_TRUTH, seed=int(rng.integers(1, 10**6)))
    with np.errstate(all="ignore"):
        made = (
            _drawn_from_the_priors
            if kind == "priors"
            else lambda *x: _with_a_made_up_history(kind, *x)
        )
        seen, truth = made(rng, options)
        risk, catch = outcomes(truth)
        catch = np.median(catch, axis=(1, 2))
        chosen = {"multiplier 0": 0, "truth known": _best(catch, risk.max(axis=1) <= LIMIT)}
        return kind, risk, catch, chosen | _tuned_on_the_fits(seen)


def _cell(results, place_of):
    """Returns the worst year's percentage of stocks below Blim, and the mean catch/MSY."""
    risks = [risk[place_of(chosen)] for _, risk, _, chosen in results]
    catches = [catch[place_of(chosen)] for _, _, catch, chosen in results]
    return 100 * np.mean(risks, axis=0).max(), np.mean(catches)


def figures(results):
    groups = {kind: [each for each in results if each[0] == kind] for kind in KINDS} | {
        "all": results
    }
    common = np.array([_cell(results, lambda _, at=at: at) for at in range(len(MULTIPLIERS))])
    generic = np.interp(100 * LIMIT, common[:, 0], MULTIPLIERS)
    nearest = int(np.abs(MULTIPLIERS - generic).argmin())
    rows = {name: lambda chosen, name=name: chosen[name] for name in results[0][3]}
    rows[f"generic {MULTIPLIERS[nearest]:.2f}"] = lambda _: nearest
    table = {
        row: {kind: _cell(x, pick) for kind, x in groups.items()} for row, pick in rows.items()
    }
    print(f"{'risk, %; catch/MSY':20}" + "".join(f"{kind:>16}" for kind in groups))
    for row, cells in table.items():
        print(f"{row:20}" + "".join(f"{risk:10.1f}; {catch:.2f}" for risk, catch in cells.values()))
    default = table["default"]
    for kind, most in {"all": 5, "one-way": 5, "roller-coaster": 5, "random": 6.5}.items():
        yield f"the default's risk, {kind}, %", default[kind][0], 0, most
    yield "its overall catch/MSY", default["all"][1], 0.65, 0.8
    yield "that with the truth known", table["truth known"]["all"][1], 0.98, 1.14
    yield "the generic multiplier for 5%", generic, 0.4, 0.55
    same_risk = np.interp(default["all"][0], *common[: nearest + 10].T)
    yield "catch/MSY of one generic multiplier at the default's risk", same_risk, None, None
    for row in ("default", list(rows)[-1]):
        over = [risk[rows[row](chosen)].max() > LIMIT for _, risk, _, chosen in results]
        yield f"stocks whose own Prob3 is over 5% under {row}, %", 100 * np.mean(over), None, None
