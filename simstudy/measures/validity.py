"""Whether a method's inference is valid on a design, judged by its worst estimand."""

import pandas as pd

from simstudy.measures.margins import ERRORS, LARGEST_BIAS, LOWEST_COVERAGE


def worst_estimands(
    summary: pd.DataFrame, keys: list[str], largest_bias: float = LARGEST_BIAS
) -> pd.DataFrame:
    """By `keys`: the lowest `coverage` and the largest |`bias`| / SD, each with its `_mcse` and the
    estimand that it is `_of`, and whether some estimand `undercovers` or is `biased`.

    That takes a value beyond its margin by more than `ERRORS` Monte Carlo errors. An estimand
    that has no interval is not judged.
    """
    wide = summary.set_index([*keys, "estimand", "measure"])[["value", "mcse"]].unstack()
    value, mcse = wide["value"], wide["mcse"]
    bias, sd = value["bias"].abs().where(value["coverage"].notna()), value["empse"]
    each = pd.DataFrame(
        {
            "coverage": value["coverage"],
            "coverage_mcse": mcse["coverage"],
            "bias": bias / sd,
            "bias_mcse": mcse["bias"] / sd,
            "undercovers": value["coverage"] + ERRORS * mcse["coverage"] < LOWEST_COVERAGE,
            "biased": bias - ERRORS * mcse["bias"] > largest_bias * sd,
        }
    ).reset_index()
    parts = [each.groupby(keys)[["undercovers", "biased"]].any()]
    for name, rising in (("coverage", True), ("bias", False)):
        worst = each.sort_values(name, ascending=rising, kind="stable").drop_duplicates(keys)
        worst = worst.set_index(keys)[[name, f"{name}_mcse", "estimand"]]
        parts.append(worst.rename(columns={"estimand": f"{name}_of"}))
    return pd.concat(parts, axis=1)
