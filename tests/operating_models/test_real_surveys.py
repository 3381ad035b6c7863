"""Real surveys reach the rule and the assessment as the stock file gives them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import mseopt as api
from mseopt.operating_models.assessed.model import AssessedModel
from tests.helpers import evaluator_of, records, write_job
from tests.made_up import edit, read
from tests.operating_models.test_alternatives import LATER, STOCK, TABLES, scenario

pytestmark = pytest.mark.usefixtures("made_up_data")
MSY_RULE = {"rule": "ices-msy", "set": {"ftarget": 0.4, "btrigger": 6000}}
XSA = {"name": "xsa", "qage": 3}
IN_2026 = np.array([40.0, 45.0, 50.0, 20.0, 9.0])  # far below the years before
SAVED_LATER = TABLES | {"intermediate_catch": 1500}


def add_spring_survey(values=IN_2026):
    edit("sam/survey.dat", "Spring\n2005 2025", "Spring\n2005 2026")
    edit("sam/survey.dat", "Autumn", f"1 {' '.join(map(str, values))}\nAutumn")


def add_to_the_table(values):
    with Path("made-up/survey.csv").open("a") as file:
        file.writelines(f"0.05,0.15,2026,{age},{x}\n" for age, x in enumerate(values, 1))


def advice_in_the_loop(stock, estimator):
    model = {"replicates": 3, "years": 2}
    run = api.simulate(stock, **MSY_RULE, estimator=estimator, model=model, trajectories=True)
    return run.advice.squeeze("rule").values[-2:]


@pytest.mark.parametrize(
    ("estimator", "values", "tolerance"),
    [
        ("sam", IN_2026, 1e-4),
        ("sam", IN_2026 * [-1, 1, 1, 1, 1], 1e-4),
        # The loop approximates the precision with which the earliest recruits are weighted.
        ({"name": "sam", "forecast": "deterministic", "intermediate": "advice"}, IN_2026, 1e-3),
        (XSA, IN_2026, 1e-7),
    ],
)
def test_the_first_advice_is_that_from_the_real_data(estimator, values, tolerance):
    add_spring_survey(values)
    Path("made-up/sam/weights.csv").write_text("fleet,year,age,weight\n2,2025,2,9\n2,2026,2,40\n")
    real = api.advise(MSY_RULE | {"stock": LATER, "estimator": estimator, "previous_advice": 1500})
    first, second = advice_in_the_loop(LATER, estimator)
    assert first == approx(real.value["advice"], rel=tolerance) and len(set(second)) == 3


def test_xsa_gets_the_real_survey_once_it_has_that_years_catch():
    add_spring_survey()
    low = advice_in_the_loop(LATER, XSA)
    edit("sam/survey.dat", "1 40.0 45.0 50.0 20.0 9.0", "1 160 180 200 80 36")
    high = advice_in_the_loop(LATER, XSA)
    assert np.array_equal(low[0], high[0]) and np.all(high[1] > 1.1 * low[1])


@pytest.mark.parametrize("stock", [LATER, SAVED_LATER])
def test_a_rule_sees_the_real_index_of_the_intermediate_year(stock):
    simulated = scenario(stock)
    add_spring_survey()
    add_to_the_table(IN_2026)
    real, weights = scenario(stock), read(stock).tables.catch_weight[-6:-1, :5].mean(axis=0)
    assert simulated.observed["index"][-1].std() > 0
    assert real.observed["index"][-1] == approx(IN_2026 @ weights)
    assert real.references["lowest_index"] == approx(np.nanmin(real.observed["index"]))


def test_a_few_missing_ages_are_filled_in_and_many_are_simulated():
    add_to_the_table(IN_2026[:2])
    assert scenario(SAVED_LATER).observed["index"][-1].std() > 0
    with Path("made-up/survey.csv").open("a") as file:
        file.write("0.05,0.15,2026,3,50\n")
    index, weights = scenario(SAVED_LATER).observed["index"][-1], read().tables.catch_weight[-2]
    assert np.ptp(index) == 0 and index[0] > 1.1 * IN_2026[:3] @ weights[:3]


def test_a_real_index_of_biomass_is_seen_and_is_part_of_the_stock():
    stock, digests = SAVED_LATER | {"surveys": "biomass.csv"}, set()
    for last in (3.5, 7.0):
        index = {"year": range(2015, 2027), "index": [*np.linspace(5, 6, 11), last]}
        pd.DataFrame(index).to_csv("biomass.csv", index=False)
        assert scenario(stock, "rfb").observed["index"][-1] == approx(last)
        digests.add(read(stock).digest)
    assert len(digests) == 2


def test_only_searches_that_simulated_a_real_survey_start_again(mseopt, monkeypatch):
    def revisions(stock, rule="2-over-3", estimator=None):
        return evaluator_of(stocks=stock, rule=rule, estimator=estimator).search.model_revisions

    assert not revisions(LATER) and not revisions(LATER, "ices-msy", XSA)
    add_spring_survey()
    assert revisions(LATER) and revisions(LATER | {"survey": "Autumn"}, "ices-msy", XSA)
    assert not revisions(STOCK) and not revisions(LATER | {"survey": "Autumn"})
    assert not revisions(LATER, "ices-msy")
    with monkeypatch.context() as as_released:
        as_released.setattr(AssessedModel, "revisions", lambda *_: {})
        job = {"stocks": LATER, "rule": "hr", "tune": ["multiplier"]}
        assert mseopt("run", write_job(**job, search={"evaluations": 5})).status == 0
    assert "earlier model" in mseopt("run", write_job(**job, search={"evaluations": 9})).err
    (record,) = records("job.zarr").values()
    assert record["model_revisions"] == {"intermediate_survey": 1}


def write_surveys(file="two.csv", spring=1.0):
    """Writes the Lowestoft surveys as a table. `spring` scales its last five years."""
    tables = []
    for name, survey in read(STOCK).origin.request.data.surveys.items():
        years, ages, values = survey.indices
        table = pd.DataFrame(values, pd.Index(years, name="year"), pd.Index(ages, name="age"))
        table.loc[2021:] *= spring if name == "Spring" else 1
        times = {"t_start": survey.time - 0.05, "t_end": survey.time + 0.05}
        tables.append(table.stack().rename("index").reset_index().assign(survey=name, **times))
    pd.concat(tables).to_csv(file, index=False)


def advise(stock, estimator=XSA, **more):
    Path("stock.yaml").write_text(yaml.safe_dump(stock))
    return api.advise(MSY_RULE | {"stock": "stock.yaml", "estimator": estimator} | more)


@pytest.mark.parametrize("key", ["assessment", "at_age"])
def test_the_choice_of_index_takes_no_survey_from_the_assessment(key):
    write_surveys()
    tables = {key: "made-up/at-age.csv", "fbar_min": 3, "fbar_max": 6, "surveys": "two.csv"}
    spring, autumn = (tables | {"survey": name} for name in ("spring", "Autumn"))
    advice = [advise(each, assessment_year=2025).value["advice"] for each in (spring, autumn)]
    assert advice[0] == advice[1] != advise(spring, XSA | {"surveys": "Spring"}).value["advice"]
    assert advice_in_the_loop(autumn, XSA)[0] == approx(advice[0])


def test_a_survey_that_cannot_be_read_or_fitted_is_named(caplog):
    write_surveys()
    table, stock = pd.read_csv("two.csv"), TABLES | {"surveys": "two.csv", "survey": "Spring"}
    pd.concat([table, table[-1:]]).to_csv("two.csv", index=False)
    assert "only Spring is taken" in str(advise(stock).attrs["facts"]["warnings"])
    advice_in_the_loop(stock, XSA)
    assert "only Spring is taken" in caplog.text
    write_surveys("untimed.csv")
    pd.read_csv("untimed.csv").drop(columns=["t_start", "t_end"]).to_csv("two.csv", index=False)
    with pytest.raises(api.InputError, match="Autumn has no time"):
        advise(stock | {"survey_time": 0.1})
    assert np.all(advice_in_the_loop(stock | {"survey_time": 0.1}, XSA | {"surveys": "Spring"}) > 0)


def test_the_file_of_surveys_replaces_those_of_the_same_name_in_every_fit():
    write_surveys("copy.csv")
    write_surveys(spring=2)
    copy, other = STOCK | {"surveys": "copy.csv"}, STOCK | {"surveys": "two.csv"}
    usual, same, higher = (api.assess(each).ssb[2025] for each in (STOCK, copy, other))
    assert usual == same and higher > 1.05 * usual
    assert read(other).ssb(*read(other).estimates())[-2, 0] == approx(higher)
    assert advise(other).value["advice"] > 1.05 * advise(copy).value["advice"]


def test_a_survey_of_another_name_is_said_not_to_be_fitted():
    stock = {"assessment": STOCK["assessment"], "surveys": "made-up/survey.csv"}
    assert "survey of `surveys` is not fitted" in str(api.assess(stock).attrs["facts"]["warnings"])


@pytest.mark.parametrize("survey", [{"survey": "spring"}, {}])
def test_survey_time_holds_for_every_fit(survey):
    stock = {"assessment": STOCK["assessment"], "survey_time": 0.6} | survey
    given = api.assess(stock).ssb.tolist(), advise(stock, "sam").value["advice"]
    edit("sam/survey.dat", "0.05 0.15", "0.6 0.6")
    assert given == (api.assess(STOCK).ssb.tolist(), advise(STOCK, "sam").value["advice"])


def test_survey_sd_holds_for_an_assessment_in_the_loop():
    write_surveys()
    fitted = {"fit": "xsa", "data": "made-up/sam", "set": {"qage": 3, "maxit": 200}}
    stock = STOCK | {"assessment": fitted, "surveys": "two.csv", "survey_sd": 0.9}
    factors = scenario(stock, "ices-msy", XSA, replicates=200).observed_at_age.factors
    assert np.log(factors[:, 1, 0]).std() == approx(0.9, rel=0.1)
    assert evaluator_of(stocks=stock, rule="ices-msy", estimator=XSA).search.model_revisions


def test_advise_takes_the_advice_in_force_from_the_stock_file():
    estimator = XSA | {"intermediate": "advice"}
    for stock in (LATER, LATER | {"advice": 900}):
        advice = advise(stock, estimator).value["advice"]
        assert advice_in_the_loop(stock, estimator)[0] == approx(advice)
    assert advise(stock, estimator, previous_advice=2000).value["advice"] < advice
