"""How well the model that is fitted to the imputed tables predicts new rows."""

from collections.abc import Iterable

import numpy as np
from scipy.special import xlogy

from simstudy.analysis.models import Analysis, Model
from simstudy.base.arrays import Floats


def prediction(
    analysis: Analysis, complete: Floats, tables: Iterable[Floats], fresh: Floats
) -> float:
    """The pooled model's loss on `fresh` rows, over that of the fit to the `complete` rows."""
    pooled = np.mean([analysis.fit(rows).coef for rows in tables], axis=0)
    return _loss(analysis, fresh, pooled) / _loss(analysis, fresh, analysis.fit(complete).coef)


def _loss(analysis: Analysis, rows: Floats, coef: Floats) -> float:
    """The squared error or the deviance. For a Cox model it is −2 log partial likelihood."""
    if analysis.model not in (Model.LINEAR, Model.POISSON):
        return -2 * analysis.loglik(rows, coef)
    model = analysis.specification(rows)
    y = np.asarray(model.given["outcome"])
    eta = model.offset + coef @ np.array(list(model.columns.values()))
    if analysis.model is Model.LINEAR:
        return float(((y - eta) ** 2).sum())
    return float(2 * (xlogy(y, y) - y * eta - y + np.exp(eta)).sum())
