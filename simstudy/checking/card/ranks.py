"""Summaries over a scorecard's designs: mean ranks, and ratios to the reference."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.checking.card.cases import TO_FAIL

CRITERIA = {
    "coverage": "Coverage",
    "bias": "Bias",
    "rmse_ratio": "rMSE",
    "energy": "Energy distance",
    "crps": "CRPS",
    "brier": "Brier score",
    "prediction": "Prediction",
}
_OF_INFERENCE = ("coverage", "bias", "rmse_ratio")


def judged(cases: pd.DataFrame) -> pd.DataFrame:
    """The designs on which the inference is judged."""
    return cases[cases["inference"]]


def mean_ranks(cases: pd.DataFrame) -> pd.DataFrame:
    """For each criterion and method: the mean `rank` over `n` designs or real tables, its standard
    error `se` among those, and the `half` width of its t interval.

    A method that broke down on a design comes last there. Where some methods have no value, the
    ranks of the others are spread over the whole scale.
    """
    parts = []
    for name in CRITERIA:
        rows = judged(cases) if name in _OF_INFERENCE else cases[cases["fidelity"]]
        loss = -rows[name].clip(upper=LEVEL) if name == "coverage" else rows[name]
        if name in _OF_INFERENCE:
            loss = loss.where(rows["n_reps"] >= TO_FAIL)
        ranked = loss.notna().groupby(rows["design"]).transform("any")
        loss = loss.mask(ranked & rows["broke"].eq(True), np.inf).dropna()
        rows = rows.loc[loss.index]
        among = loss.groupby(rows["design"])
        scale = (rows["method"].nunique() - 1) / (among.transform("size") - 1).clip(lower=1)
        ranks = 1 + (among.rank() - 1) * scale
        by_unit = ranks.groupby([rows["method"], rows["unit"]]).mean().groupby("method")
        part = by_unit.agg(rank="mean", se="sem", n="size").reset_index()
        parts.append(part.assign(criterion=name))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(half=stdtrit(table["n"] - 1.0, (1 + LEVEL) / 2) * table["se"])


def ratios(cases: pd.DataFrame, name: str, reference: str) -> pd.DataFrame:
    """By method: the geometric mean `ratio` of a column to the reference's, over the `n` designs
    or real tables in which both have it, and the standard error `se` of its logarithm."""
    theirs = cases[cases["method"] == reference].set_index("design")[name]
    ratio = cases[name] / cases["design"].map(theirs)
    logs = np.log(ratio[ratio.between(0, np.inf, inclusive="neither")])
    by_unit = pd.Series(logs).groupby([cases["method"], cases["unit"]]).mean().groupby("method")
    table = by_unit.agg(ratio="mean", se="sem", n="size")
    return table.assign(ratio=np.exp(table["ratio"]))
