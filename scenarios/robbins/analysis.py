"""The study's 168 estimands: means, covariances, coefficients, and squared standard errors.

Each column is regressed on all the others. X1 enters as indicators, and X5 as the number 1 to 4.
"""

import numpy as np

from simstudy.analysis.rule import count_unconverged, require_estimable
from simstudy.base.arrays import Floats
from simstudy.base.events import Record
from simstudy.data.table import Completed
from simstudy.numerics.kernels.vectors import cross_products
from simstudy.numerics.models.linear import LinearFit, fit_linear_within
from simstudy.numerics.models.logit import LogitFit, fit_logit

from .design import COLUMNS, Design

VARIABLES = ["X11", "X12", "X13", "X14", "X2", "X3", "X4", "X5", "X6"]
TERMS = ["Intercept", *VARIABLES]
_OWNERS = ["", "X1", "X1", "X1", "X1", *VARIABLES[4:]]
_REGRESSORS = [i for i, term in enumerate(TERMS) if term != "X11"]
_PREDICTORS = {y.name: np.array([i for i in _REGRESSORS if _OWNERS[i] != y.name]) for y in COLUMNS}
_LOGIT_LEVELS = {"X1": 4, "X4": 2, "X6": 2}
_X2 = VARIABLES.index("X2")  # It is complete, so its own mean and variance are no estimands.
_MEANS = np.delete(np.arange(9), _X2)
_PAIRS = np.array([(u, v) for u in range(9) for v in range(u + 1) if not u == v == _X2]).T
_COEFFICIENTS = [
    f"{outcome}~{TERMS[term]}"
    for column, terms in _PREDICTORS.items()
    for outcome in (VARIABLES[1:4] if column == "X1" else [column])
    for term in terms
]
NAMES = [
    *(f"mean[{VARIABLES[v]}]" for v in _MEANS),
    *(f"cov[{VARIABLES[u]},{VARIABLES[v]}]" for u, v in _PAIRS.T),
    *(f"coef[{name}]" for name in _COEFFICIENTS),
    *(f"se2[{name}]" for name in _COEFFICIENTS),
]


def columns_of(name: str) -> list[str] | None:
    """The columns that an estimand uses, or None for all."""
    kind, _, inside = name.rstrip("]").partition("[")
    return sorted({v[:2] for v in inside.split(",")}) if kind in ("mean", "cov") else None


def analyse(design: Design, completed: Completed, record: Record) -> tuple[Floats, Floats, Floats]:
    """The estimates, variances and complete-data degrees of freedom of `NAMES`."""
    n = len(completed.table)
    starts: dict[str, Floats] = {}
    results = np.array([statistics(values, n, record, starts) for values in completed])
    sizes = [len(terms) * (_LOGIT_LEVELS.get(y, 2) - 1) for y, terms in _PREDICTORS.items()]
    of_moments, of_models = np.ones(len(_MEANS) + _PAIRS.shape[1]), np.repeat(sizes, sizes)
    parameters = np.concatenate([of_moments, of_models, of_models])
    return results[:, 0], results[:, 1], n - parameters


def statistics(
    values: Floats, n: int, record: Record, starts: dict[str, Floats], weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """The estimates and variances in one data set, or in a population with weights that sum to n.

    A mean has the variance s²/n, and a coefficient its model-based one. Each logit fit begins at
    its entry in `starts`, and leaves its solution there.
    """
    x = np.empty((len(TERMS), len(values)))
    x[0], x[1:5], x[5:] = 1.0, values[:, 0] == np.arange(4.0)[:, None], values[:, 1:].T
    x[TERMS.index("X5")] += 1
    cross = cross_products(x if weights is None else x * np.sqrt(weights))
    mean = cross[0, 1:] / n
    divisor = max(n - 1, 1) if weights is None else n
    covariance = (cross[1:, 1:] - n * np.outer(mean, mean)) / divisor

    coef, se2 = [], []
    for j, (outcome, terms) in enumerate(_PREDICTORS.items()):
        fit: LinearFit | LogitFit
        if outcome in _LOGIT_LEVELS:
            levels, start = _LOGIT_LEVELS[outcome], starts.get(outcome)
            fit = fit_logit(x[terms].T, values[:, j], levels, weights, start)
            starts[outcome] = fit.coef
            count_unconverged(record, [fit.converged])
            se2.append(fit.variances.ravel())
        else:
            fit = fit_linear_within(cross, n, TERMS.index(outcome), terms)
            se2.append(fit.variances if weights is None else fit.variances * fit.df / n)
        require_estimable(TERMS, terms[fit.aliased])
        coef.append(fit.coef.ravel())

    estimates = np.concatenate([mean[_MEANS], covariance[*_PAIRS], *coef, *se2])
    no_variance = np.full(_PAIRS.shape[1], np.nan), np.full(len(_COEFFICIENTS), np.nan)
    of_means = covariance.diagonal()[_MEANS] / n
    return estimates, np.concatenate([of_means, no_variance[0], *se2, no_variance[1]])
