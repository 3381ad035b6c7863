"""A made-up Report.sso with two sexes, laid out as version 3.30 writes it."""

import numpy as np

YEARS, AGES = range(2001, 2015), np.arange(6)
M = {1: 0.2, 2: 0.3}
WEIGHT = {1: 0.1 + 0.5 * AGES, 2: 0.1 + 0.3 * AGES}
FECUNDITY = WEIGHT[1] * (AGES >= 2)
F = 0.1 * np.minimum(AGES, 3)


def numbers():
    """By sex and year, with one year more."""
    n = {(sex, YEARS[0]): 1000 * np.exp(-0.4 * AGES) for sex in M}
    for year in YEARS:
        for sex, m in M.items():
            alive = n[sex, year] * np.exp(-F - m)
            n[sex, year + 1] = np.r_[1000 + 300 * np.sin(year), alive[:-2], alive[-2:].sum()]
    return n


def report(seasons=1):
    n = numbers()

    def section(name, header, rows):
        lines = [" ".join(f"{x:.7g}" if isinstance(x, float) else str(x) for x in r) for r in rows]
        return "\n".join([name, header.replace("AGES", "0 1 2 3 4 5"), *lines, "", ""])

    def era(year):
        return "TIME" if year in YEARS else "FORE"

    caught = {(s, y): n[s, y] * F / (F + M[s]) * -np.expm1(-F - M[s]) for s in M for y in YEARS}
    ssb = {year: n[1, year] @ FECUNDITY for year in YEARS}
    return f"#V3.30.20\n\nDEFINITIONS report:1\nN_seasons: {seasons}\n" + "".join(
        [
            section("", "Fleet fleet_type timing area survey_units", [[2, 3, 1, 1, 1]]),
            section(
                "TIME_SERIES",
                "Area Yr Era Seas SpawnBio",
                [[1, y, "TIME", 1, x] for y, x in ssb.items()],
            ),
            section(
                "INDEX_2",
                "Fleet Fleet_name Yr Time Obs Use",
                [[2, "Acoustic", y, y + 0.5, x * (1 + np.cos(y) / 9), 1] for y, x in ssb.items()],
            ),
            section(
                "AGE_SELEX",
                "Factor Fleet Yr Seas Morph AGES",
                [["Fecund", "NA", 2000, 1, 1, *FECUNDITY]]
                + [["bodywt", 1, 2000, 1, sex, *WEIGHT[sex]] for sex in M],
            ),
            section(
                "NUMBERS_AT_AGE report:35",
                "Area Bio_Pattern Sex Morph Yr Beg/Mid Era AGES",
                [[1, 1, s, s, y, "B", era(y), *x] for (s, y), x in n.items()],
            ),
            section(
                "CATCH_AT_AGE",
                "Area Fleet Type Morph Yr Era AGES",
                [[1, 1, "dead", s, y, "TIME", *x] for (s, y), x in caught.items()],
            ),
            section(
                "Natural_Mortality",
                "Area Morph Yr Era AGES",
                [[1, sex, 2000, "INIT", *[m] * 6] for sex, m in M.items()],
            ),
            section(
                "MEAN_BODY_WT(Begin)", "Morph Yr Seas AGES", [[s, 2000, 1, *WEIGHT[s]] for s in M]
            ),
        ]
    )
