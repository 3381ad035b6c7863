"""The rules of the papers, written anew. Any other runs in plain Python, a replicate at a time."""

from types import SimpleNamespace

import numpy as np

from mseopt.observations.seen import SERIES, Seen


def advice_of(model, rule, parameters):
    seen = seen_by(model)
    if rule.name in WRITTEN_ANEW:
        return WRITTEN_ANEW[rule.name](seen, SimpleNamespace(**parameters))
    each = [Seen(*(x[..., i] for x in seen[:-1]), seen.elapsed) for i in range(len(model.ones))]
    return np.array([limited(one, rule.answer(one, parameters), parameters) for one in each])


def seen_by(model):
    scenario = model.scenario
    series = {name: np.array(model.seen[name][::-1]) for name in SERIES}
    model.seen["memory"][-1] = series["memory"][0]  # so that what the rule writes is kept
    if model.needs.in_year:
        series["index"] = np.vstack([model.index(0, 0), series["index"]])
    references = scenario.references | {
        x: np.atleast_2d(scenario.point(x))[0] for x in ("fmsy", "blim")
    }
    references["recent_catch"] = scenario.observed["catch"][-3 * scenario.seasons :].mean(0)
    if model.references:
        references["reference_length"] = model.references[-2]
    return Seen(**series, **{k: x * model.ones for k, x in references.items()}, elapsed=model.step)


def mean_index(seen, lag, years):
    return np.nanmean(seen.index[lag : lag + years], axis=0)


def safeguard(seen, index, p):
    return np.minimum(1, index / (p.trigger_buffer * seen.lowest_index)) if p.trigger_buffer else 1


def capped(seen, advice, b, p):
    upper = np.inf if p.cap_upper is None else p.cap_upper * seen.advice[0]
    stable = np.clip(advice, p.cap_lower * seen.advice[0], upper)
    return np.where(p.conditional_cap & (b < 1), advice, stable)


def rfb(seen, p):
    recent = mean_index(seen, p.index_lag, p.recent_years)
    r = recent / mean_index(seen, p.index_lag + p.recent_years, p.earlier_years)
    f = np.nan_to_num(seen.length[1] / seen.reference_length, nan=1)
    b = safeguard(seen, seen.index[p.index_lag], p)
    return capped(seen, seen.catch[1] * r**p.exp_r * f**p.exp_f * b**p.exp_b * p.multiplier, b, p)


def hr(seen, p):
    index = mean_index(seen, p.index_lag, p.recent_years)
    b = safeguard(seen, index, p)
    return capped(seen, index * seen.harvest_rate * b**p.exp_b * p.multiplier, b, p)


def two_over_three(seen, p):
    buffered = (seen.status[1] == 0) & ~seen.memory[1:3].any(axis=0)
    seen.memory[0] = buffered
    r = mean_index(seen, p.index_lag, p.recent_years)
    r = r / mean_index(seen, p.index_lag + p.recent_years, p.earlier_years)
    buffer, caps = np.where(buffered, p.buffer, 1), (p.cap_lower, p.cap_upper or np.inf)
    if p.form == "ices":
        return seen.advice[0] * np.clip(r, *caps) * buffer
    highest = seen.advice[0] * p.cap_upper if p.cap_upper else np.inf
    return np.clip(seen.catch[1] * r * buffer, seen.advice[0] * p.cap_lower, highest)


def harvest_rate(seen, p):
    return seen.index[p.lag] * p.harvest_rate * safeguard(seen, seen.index[p.lag], p)


def escapement(seen, p):
    return np.maximum(seen.index[p.lag] - p.escapement, 0) / p.interval


WRITTEN_ANEW = {"rfb": rfb, "hr": hr, "2-over-3": two_over_three}
WRITTEN_ANEW |= {"harvest-rate": harvest_rate, "escapement": escapement}


def limited(seen, answer, p):
    previous = seen.advice[0] if np.isnan(answer.previous) else answer.previous
    catch = answer.value
    if not (p.get("conditional_cap") and answer.safeguard < 1):
        catch = min(catch, p["cap_upper"] * previous) if p.get("cap_upper") else catch
        catch = max(catch, p.get("cap_lower", 0) * previous)
    return catch * answer.late_safeguard * answer.late_buffer
