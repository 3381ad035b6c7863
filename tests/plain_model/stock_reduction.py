"""One draw of the stock reduction analysis, equation by equation."""

from statistics import NormalDist

import numpy as np

NORMAL = NormalDist()


class PlainDraw:
    def __init__(self, problem, z):
        self.problem, self.z, self.known = problem, z, problem.figures
        self.ages = np.arange(1.0, problem.ages + 1)
        self.draw_quantities()
        self.draw_biology()
        self.run()

    def draw_quantities(self):
        priors, z = self.problem.priors, self.z[:10].copy()
        z[1] = 0.8 * z[1] - 0.6 * z[0]
        values = [median * np.exp(sd * x) for (median, sd), x in zip(priors, z, strict=True)]
        self.linf, self.k, self.factor, _, self.a50, self.s50, self.start = values[:7]
        self.sd, _, self.f_sd = values[7:]
        share = (priors.steepness.median - 0.2) / 0.8
        logit = np.log(share / (1 - share)) + priors.steepness.log_sd * z[3]
        self.h = 0.2 + 0.8 / (1 + np.exp(-logit))
        self.rho = 2 * priors.recruitment_rho.median * NORMAL.cdf(z[8])

    def length(self, time):
        return self.linf * (1 - np.exp(-self.k * (self.ages + time - self.known.t0)))

    def weight(self, time):
        return (self.length(time) / self.linf) ** self.known.b

    def draw_biology(self):
        m = np.exp(0.55) * self.length(0.5) ** -1.61 * self.linf**1.44 * self.k
        given = self.known.natural_mortality
        self.m = self.factor * (m if np.isnan(given) else given + 0 * m)
        self.maturity = 1 / (1 + 19 ** ((self.a50 - self.ages) / self.known.maturity_width))
        self.selectivity = 1 / (1 + 19 ** (self.s50 - self.ages))
        self.f0 = self.start * np.average(self.m, weights=self.maturity)
        self.alpha = 4 * self.h / (5 * self.h - 1)
        self.beta = self.ssb(self.per_recruit(0)) * (1 - self.h) / (5 * self.h - 1)

    def ssb(self, numbers):
        return numbers @ (self.weight(0) * self.maturity)

    def caught(self, numbers, f):
        z = self.m + f * self.selectivity
        return numbers * f * self.selectivity * (1 - np.exp(-z)) / z

    def per_recruit(self, f):
        z = self.m + f * self.selectivity
        numbers = np.exp(z - np.cumsum(z))
        numbers[-1] /= 1 - np.exp(-z[-1])
        return numbers

    def equilibrium(self, f):
        """SSB and catch, with one recruit when unfished."""
        numbers = self.per_recruit(f) * (self.alpha - self.beta / self.ssb(self.per_recruit(f)))
        return self.ssb(numbers), self.caught(numbers, f) @ self.weight(0.5)

    def run(self):
        years, older = self.problem.years, self.problem.ages - 1
        deviations, away, self.f = [self.sd * self.z[10]], 0, []
        for x in self.z[11:-years]:
            deviations.append(self.rho * deviations[-1] + self.sd * np.sqrt(1 - self.rho**2) * x)
        r = self.alpha - self.beta / self.ssb(self.per_recruit(self.f0))
        numbers = self.per_recruit(self.f0) * (r + np.sqrt(r**2 + 0.01)) / 2
        self.start_depletion = self.ssb(numbers) / self.ssb(self.per_recruit(0))
        numbers[:-1] *= np.exp(deviations[:older][::-1])
        self.numbers = []
        for x, deviation in zip(self.z[-years:], [*deviations[older:], 0], strict=True):
            away = 0.95 * away + self.f_sd * x
            self.f.append(self.f0 * np.exp(away))
            self.numbers.append(numbers)
            self.survivors = numbers * np.exp(-self.m - self.f[-1] * self.selectivity)
            recruits = self.alpha * self.ssb(numbers) / (self.beta + self.ssb(numbers))
            numbers = np.array([recruits * np.exp(deviation), *self.survivors[:-1]])
            numbers[-1] += self.survivors[-1]
        self.f, self.numbers = np.array(self.f), np.array(self.numbers)

    def catch(self):
        return self.caught(self.numbers, self.f[:, None]) @ self.weight(0.5)

    def mean_length(self):
        length, caught = self.length(0.5), self.caught(self.numbers, self.f[:, None])
        u = (self.known.lc - length) / (0.1 * length)
        share = np.array([NORMAL.cdf(-x) for x in u])
        total = length * share + 0.1 * length * np.array([NORMAL.pdf(x) for x in u])
        return caught @ total / (caught @ share)

    def index(self, kind):
        survey = 1 / (1 + np.exp(self.problem.ages / 10 - self.ages))
        share = {"survey": survey, "spawning": self.maturity, "fishable": self.selectivity}
        alive = self.numbers * np.exp(-(self.m + self.f[:, None] * self.selectivity) * kind.time)
        return (alive @ (share[kind.measures] * self.weight(kind.time))) ** self.known.index_power

    def misfit(self, row, predicted, held=0):
        """The number of observations, their mean error, and the sum of squares about that."""
        seen = ~np.isnan(self.problem.observed[row])
        errors, w = np.log(predicted / self.problem.observed[row])[seen], self.problem.weights[seen]
        mean = w @ errors / (w.sum() + held)
        return seen.sum(), mean, w @ (errors - mean) ** 2

    def objective(self):
        known = self.known
        total = self.z @ self.z / 2 + self.misfit(0, self.catch())[2] / (2 * known.catch_sd**2)
        if not np.isnan(known.lc):
            _, mean, squares = self.misfit(
                1, self.mean_length(), (known.mean_length_sd / 0.03) ** 2
            )
            total += squares / (2 * known.mean_length_sd**2) + mean**2 / (2 * 0.03**2)
        for row, kind in enumerate(self.problem.indices, 2):
            count, _, squares = self.misfit(row, self.index(kind))
            total += (count + 3) / 2 * np.log(0.25 + squares)
        beyond = np.log([*(self.f / known.f_cap), 0.05 / self.start_depletion])
        return total + (np.maximum(beyond, 0) ** 2).sum() / (2 * 0.3**2)
