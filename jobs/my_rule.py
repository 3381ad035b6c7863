"""An example of your own rule: steer the index towards a target."""

from mseopt import Parameter, Rule


def advise(seen, p):
    index = seen.index[1 : 1 + p.years].mean()  # [1] is last year
    if index < seen.lowest_index:
        return 0.5 * seen.advice[0]
    change = (index / (p.target * seen.lowest_index)) ** p.gain
    return seen.advice[0] * min(change, 1.2)


RULE = Rule(
    name="index-target",
    summary="last advice, moved by the index over its target",
    advise=advise,
    parameters=[
        Parameter("years", 2, "years in the mean index", int, search=(1, 5, 1)),
        Parameter("target", 3.0, "target over the lowest index", search=(1, 6, 0.1)),
        Parameter("gain", 0.5, "how hard it steers", search=(0, 1.5, 0.05)),
    ],
)
