"""A fit of SAM or XSA to real data, with the same short-term forecast as in the loop."""

from dataclasses import replace

import numpy as np

from mseopt.assessments import forecast as short_term
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.methods import FitRequest, cautions_about, weights_in
from mseopt.assessments.sam import config, fitting
from mseopt.assessments.sam.forecasting import describe, noise_in
from mseopt.assessments.xsa import fitting as xsa
from mseopt.errors import InputError
from mseopt.observations.at_age import Records
from mseopt.procedures.estimators.age_structured import AgeStructured
from mseopt.procedures.estimators.age_structured.growing_data import as_known_in
from mseopt.procedures.estimators.age_structured.request import (
    fit_request,
    forecast_settings,
    lags_of,
)
from mseopt.simd.compiler import run_compiled


class Outlook:
    """An assessment in `year`, with its forecast. It raises NotConverged if the fit fails."""

    def __init__(self, estimator: AgeStructured, records: Records, year: int) -> None:
        request = fit_request(estimator, records)
        self.year = year
        self.caught = min(year - estimator.settings["catch_lag"], records.first_year - 1)
        first = request.data.grids["catch_n"].years[0]
        if not first + 7 <= self.caught > year - short_term.MOST_YEARS:
            raise InputError(f"an assessment in {year} has too few years of data, or too old ones.")
        self.fit, fitted = self._fitted(request, estimator, records)
        self.notes, inputs = request.data.notes + cautions_about(self.fit), self.fit.inputs
        settings = forecast_settings(estimator, replace(records, first_year=year))
        states = len(fitted.root) * (settings.get("forecast") == "stochastic")
        self._assumed = short_term.assumptions_for(inputs, settings, records.fbar, states)
        self._draws = short_term.in_slot.py_func(short_term.draws_for(self._assumed, 1), 0)
        self._start, self._first = fitted, int(inputs.years[0])
        mean_f = fitted.f[:, self._assumed.fbar_from : self._assumed.fbar_to].mean(axis=1)
        self.f = dict(zip(inputs.years.tolist(), mean_f.tolist(), strict=True))

    def _fitted(
        self, request: FitRequest, estimator: AgeStructured, records: Records
    ) -> tuple[fitting.SamFit | xsa.XsaFit, short_term.Fitted]:
        if request.method == "xsa":
            inputs = xsa.inputs_in(request.data)
            lags = np.maximum(lags_of(estimator, records, inputs), self.year - self.caught).tolist()
            by_xsa = xsa.fit(as_known_in(inputs, self.year, lags), request.settings)
            if not by_xsa.converged:
                raise NotConverged(f"it had not settled after {by_xsa.passes} passes. Raise maxit")
            fitted = short_term.fitted_for(by_xsa.inputs, inputs.ages, 0)
            return by_xsa, fitted._replace(numbers=by_xsa.numbers, f=by_xsa.f)
        inputs, configuration = config.configured(request.data)
        inputs = as_known_in(inputs, self.year, lags_of(estimator, records, inputs))
        fit = fitting.fit(inputs, configuration, weights_in(request.data))
        fitted = short_term.fitted_for(inputs, configuration.f_state, fit.states.shape[1])
        fitted.root[:] = fit.state_covariances[-1]
        fitted.recruit_weights[:] = 1 / fit.state_covariances[:, 0, 0]
        run_compiled(
            describe, fitted, noise_in(fit.names, configuration), fit.parameters, fit.states
        )
        return fit, fitted

    def carry_forward(self, advice: float) -> dict[int, float]:
        """Returns SSB by year, up to the one that is advised on. `advice` is that in force."""
        ssb, last = np.full(self.year + 2 - self._first, np.nan), len(self._start.f) - 1
        when = self.caught - self._first, last, self.year - self._first
        run_compiled(
            short_term.carry_forward,
            self._assumed,
            self._start,
            self._draws,
            when,
            float(advice),
            ssb,
        )
        return dict(enumerate(ssb[::-1].tolist(), self._first))

    def intermediate_f(self) -> float:
        """Returns the mean F in the year of the assessment, after `carry_forward`."""
        return run_compiled(short_term.median_f, self._assumed, self._draws)

    def catch_at(self, f: float) -> float:
        return run_compiled(short_term.advised_catch, self._assumed, self._draws, float(f))
