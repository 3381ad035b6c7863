"""Builds scenarios, and lends the engine to an operating model that needs it to do so."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mseopt.charts import Chart
from mseopt.operating_models.changing_sea import in_a_changing_sea
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scenario import Scenario
from mseopt.procedures.procedure import PROCEDURES, Procedure


def build_scenario(model: OperatingModel, procedure: Procedure) -> Scenario:
    scenario = model.scenario(procedure.needs, at_constant_f)
    return in_a_changing_sea(scenario, model.first_year, procedure.needs)


def points_of(model: OperatingModel) -> ReferencePoints:
    return model.reference_points(at_constant_f)


def facts_of(model: OperatingModel) -> dict[str, Any]:
    return model.facts_with_points(at_constant_f)


def charts_of(model: OperatingModel) -> list[Chart]:
    return model.charts(at_constant_f)


def at_constant_f(scenario: Scenario) -> Callable[[float], dict[str, np.ndarray]]:
    from mseopt.engine.projector import Projector

    projector = Projector(scenario, PROCEDURES["constant-f"])
    return lambda f: projector.trajectories({"f": f, "multiplier": 1.0})
