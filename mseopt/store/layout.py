"""Each stored array's name, dimensions and meaning, declared once."""

from typing import NamedTuple


class Array(NamedTuple):
    dimensions: tuple[str, ...]
    meaning: str


TRAJECTORY = ("individual", "scenario", "year", "replicate")
BAND_QUANTITIES = ("ssb", "f", "catch")
PERCENTILES, EXAMPLES = (5, 25, 50, 75, 95), 3
PERCENTILE_COLUMNS = tuple("median" if p == 50 else f"p{p:02}" for p in PERCENTILES)  # in tables
BAND_LINES = (*(f"{p}%" for p in PERCENTILES), *(f"replicate {n + 1}" for n in range(EXAMPLES)))

EVALUATIONS = {
    "parameters": Array(("evaluation", "parameter"), "the rule's parameters; inf is none"),
    "generation": Array(("evaluation",), "the generation that first proposed it, from 1"),
    "fitness": Array(("evaluation",), "higher is better; -1e12 or less breaks a hard limit"),
    "statistics": Array(("evaluation", "scenario", "statistic"), "over the objective's period"),
}
# Why the rule acted. A search has those that its rule has; stores from before have none.
WORKING = {
    "mean_length": Array(TRAJECTORY, "observed mean length of the catch"),
    **{
        f"rule_{name}": Array(TRAJECTORY, f"{meaning}, behind the advice in force")
        for name, meaning in {
            "r": "r: the index ratio",
            "f": "f: mean length over the reference",
            "b": "b: the biomass safeguard",
            "index": "the index that was used",
            "slope": "the slope of the log index",
            "buffer": "the precautionary buffer",
            "multiplier": "the multiplier",
        }.items()
    },
}
TRAJECTORIES = {
    "ssb": Array(TRAJECTORY, "spawning stock biomass"),
    "f": Array(TRAJECTORY, "fishing mortality, per year"),
    "catch": Array(TRAJECTORY, "catch taken"),
    "recruits": Array(TRAJECTORY, "recruits"),
    "index": Array(TRAJECTORY, "observed biomass index; NaN before it began"),
    "advice": Array(TRAJECTORY, "advice in force; NaN before the rule began"),
    **WORKING,
}
# For a model whose reference points differ by year or by replicate.
VARYING_POINTS = {
    f"varying_{name}": Array(TRAJECTORY, f"{name}, where it differs by replicate or year")
    for name in ("blim", "bmsy", "fmsy", "msy", "b0", "r0")
}
ARRAYS = {
    **EVALUATIONS,
    "parameter": Array(("parameter",), "names of the rule's parameters"),
    "statistic": Array(("statistic",), "names of the statistics"),
    "scenario": Array(("scenario",), "stock, history and any varied setting; or a model's name"),
    "on_front": Array(("evaluation",), "whether it is on the front that a pareto search traced"),
    "tuned": Array(("tuned",), "names of the tuned parameters"),
    "profile_value": Array(("tuned", "point"), "one parameter's value; the rest are the best's"),
    "profile_fitness": Array(("tuned", "point"), "fitness there"),
    "profile_statistics": Array(("tuned", "point", "scenario", "statistic"), "statistics there"),
    "mapped": Array(("mapped",), "in a study: the two tuned parameters of the map"),
    "map_value": Array(("cell", "mapped"), "their values; the rest are the best's"),
    "map_statistics": Array(("cell", "scenario", "statistic"), "statistics there"),
    **TRAJECTORIES,
    "failed_fits": Array(("scenario", "replicate"), "in a study: how many of the fits failed"),
    **VARYING_POINTS,
    "bands": Array(
        ("individual", "scenario", "quantity", "year", "line"),
        "percentiles and a few replicates, with those that collapsed as 0",
    ),
    "risk": Array(("individual", "scenario", "year"), "share of replicates with SSB below Blim"),
    "working_bands": Array(
        ("individual", "scenario", "working", "year", "percentile"),
        "5, 25, 50, 75 and 95% of the rule's working, without the replicates that collapsed",
    ),
    "working": Array(("working",), "what those are of"),
    "quantity": Array(("quantity",), "what the bands are of"),
    "line": Array(("line",), "which percentile or replicate"),
    "individual": Array(("individual",), "default, best, then the runners-up by rank"),
    "individual_parameters": Array(("individual", "parameter"), "whose trajectories are kept"),
    "draws": Array(("draw", "unknown"), "under _fits: a fit's posterior, as standard normals"),
    "work_in_hand": Array(("byte",), "while it is unfinished: parts of a generation or a check"),
    "year": Array(("year",), "from 0, or the calendar year for a real stock"),
}
