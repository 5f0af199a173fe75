"""The study's 168 estimands: means, covariances, coefficients, and squared standard errors.

Each column is regressed on all the others. X1 enters as indicators, and X5 as the number 1 to 4.
"""

from collections.abc import Iterable

import numpy as np

from simstudy.analysis.rule import count_unconverged, require_estimable
from simstudy.base.arrays import Floats
from simstudy.base.events import Record
from simstudy.data.table import Completed
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.vectors import cross_products
from simstudy.numerics.models.logit import LogitFit, fit_logit

from .design import COLUMNS, Design

VARIABLES = ["X11", "X12", "X13", "X14", "X2", "X3", "X4", "X5", "X6"]
TERMS = ["Intercept", *VARIABLES]
_OWNERS = ["", "X1", "X1", "X1", "X1", *VARIABLES[4:]]
_REGRESSORS = np.array([i for i, term in enumerate(TERMS) if term != "X11"])
_AMONG_REGRESSORS = np.ix_(_REGRESSORS, _REGRESSORS)
_POSITIONS = {y.name: j for j, y in enumerate(COLUMNS)}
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
    estimates, variances = statistics(completed, n, record)
    sizes = [len(terms) * (_LOGIT_LEVELS.get(y, 2) - 1) for y, terms in _PREDICTORS.items()]
    of_moments, of_models = np.ones(len(_MEANS) + _PAIRS.shape[1]), np.repeat(sizes, sizes)
    parameters = np.concatenate([of_moments, of_models, of_models])
    return estimates, variances, n - parameters


def statistics(
    tables: Iterable[Floats], n: int, record: Record, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """Tables × estimates, and their variances. A population has `weights` that sum to n.

    A mean has the variance s²/n, and a coefficient its model-based one. Each logit fit begins at
    the mean of the earlier tables' solutions. All else follows from the tables' cross-products.
    """
    tolerance = 1e-7 if weights is None else 1e-10  # The first gives standard errors five digits.
    crosses, roots = [], []
    logits: dict[str, list[LogitFit]] = {outcome: [] for outcome in _LOGIT_LEVELS}
    sums = dict.fromkeys(logits, np.zeros(()))
    for values in tables:
        x = np.empty((len(TERMS), len(values)))
        x[0], x[1:5], x[5:] = 1.0, values[:, 0] == np.arange(4.0)[:, None], values[:, 1:].T
        x[TERMS.index("X5")] += 1
        crosses.append(cross_products(x if weights is None else x * np.sqrt(weights)))
        roots.append(covariance_root(crosses[-1][_AMONG_REGRESSORS]))
        require_estimable(TERMS, _REGRESSORS[roots[-1].diagonal() == 0])
        for outcome, fits in logits.items():
            model = (
                x[_PREDICTORS[outcome]].T,
                values[:, _POSITIONS[outcome]],
                _LOGIT_LEVELS[outcome],
            )
            fit = fit_logit(*model, weights, sums[outcome] / len(fits) if fits else None, tolerance)
            sums[outcome] = sums[outcome] + fit.coef
            count_unconverged(record, [fit.converged])
            fits.append(fit)

    cross, root, m = np.array(crosses), np.array(roots), len(crosses)
    mean = cross[:, 0, 1:] / n
    divisor = max(n - 1, 1) if weights is None else n
    covariance = (cross[:, 1:, 1:] - n * mean[:, :, None] * mean[:, None]) / divisor
    inverse, df = root @ root.transpose(0, 2, 1), n - len(_REGRESSORS) + 1 if weights is None else n
    each = [_logits(y, logits[y]) if y in logits else _linear(y, inverse, df) for y in _PREDICTORS]
    coef, se2 = (np.hstack(parts) for parts in zip(*each, strict=True))

    estimates = np.hstack([mean[:, _MEANS], covariance[:, *_PAIRS], coef, se2])
    of_covariances, of_se2 = np.full((m, _PAIRS.shape[1]), np.nan), np.full(se2.shape, np.nan)
    return estimates, np.hstack([covariance[:, _MEANS, _MEANS] / n, of_covariances, se2, of_se2])


def _logits(outcome: str, fits: list[LogitFit]) -> tuple[Floats, Floats]:
    """Tables × coefficients, and their variances."""
    roots, terms = np.array([fit.root for fit in fits]), _PREDICTORS[outcome]
    require_estimable(TERMS, terms[(roots.diagonal(0, 1, 2)[:, : len(terms)] == 0).any(axis=0)])
    return np.array([fit.coef.ravel() for fit in fits]), (roots * roots).sum(axis=2)


def _linear(outcome: str, inverse: Floats, df: int) -> tuple[Floats, Floats]:
    """The same, from the inverse P of the cross-products of the outcome y and its predictors.

    RSS = 1/P_yy and b_k = −P_ky/P_yy, and the diagonal of (X'X)⁻¹ is P_kk − P_ky²/P_yy.
    """
    y, k = (
        _REGRESSORS.searchsorted(TERMS.index(outcome)),
        _REGRESSORS.searchsorted(_PREDICTORS[outcome]),
    )
    rss = 1 / inverse[:, y, y, None]
    coef = -inverse[:, k, y] * rss
    return coef, rss / df * (inverse[:, k, k] + inverse[:, k, y] * coef)
