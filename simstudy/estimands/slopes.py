"""One regression in each of m tables, with the work that they share done once."""

from collections.abc import Iterator, Sequence

import numpy as np

from simstudy.arrays import Floats
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Completed
from simstudy.kernels.vectors import cross_products
from simstudy.models.linear import LinearFit, fit_linear_within
from simstudy.models.logit import LogitFit, fit_logit
from simstudy.study.method import Estimates, Record

_TOLERANCE = 1e-4
"""The last Newton step is under 0.01 standard errors, and leaves an error near its square."""


def slopes(completed: Completed, terms: Sequence[str], record: Record) -> Estimates:
    """Some slopes of the last column on all others: logistic if it is binary, or else linear.

    A term is a column, or `column[level]` against the first level. A fit under separation is kept,
    with its huge variance, and counted.
    """
    table, design = completed.table, DesignMatrix(completed.table)
    for j, column in enumerate(table.columns):
        if column.categorical and len(design.terms([j])) < len(column.levels):
            seen = table.observed(j)
            absent = next(level for k, level in enumerate(column.levels) if k not in seen)
            record.count(f"{column.name}: a level is absent from the sample")
            raise ValueError(f"level {absent} of {column.name} is absent from the sample")
        if len(design.terms([j])) == 1:
            raise ValueError(f"{column.name} is constant in the sample")
    logistic = table.columns[-1].categorical
    fits: list[LinearFit | LogitFit] = [*(_logistic if logistic else _linear)(completed, design)]
    roots = np.array([fit.root for fit in fits])
    if (aliased := (roots.diagonal(0, 1, 2) == 0).any(axis=0)).any():
        raise ValueError(f"{design.labels[aliased.argmax()]} is collinear in the analysis model")
    if not all(getattr(fit, "converged", True) for fit in fits):
        record.count("separation in the analysis model")
    at = [design.labels.index(term) for term in terms]
    df = np.float64(len(table) - len(design.labels) + 1)
    if df < 1:
        raise ValueError("the analysis model has no residual degrees of freedom")
    dispersion = np.array([[fit.rss / df if isinstance(fit, LinearFit) else 1.0] for fit in fits])
    coef = np.array([fit.coef for fit in fits]).reshape(completed.m, -1)[:, at]
    units = design.recipes[-1, 2] / design.recipes[at, 2]
    return coef * units, dispersion * (roots[:, at] ** 2).sum(axis=2) * units**2, np.array(df)


def _refilled(completed: Completed, design: DesignMatrix) -> Iterator[Floats]:
    """The one design matrix, with each imputation in its gaps in turn."""
    for i in range(completed.m):
        for j in completed.table.gaps:
            design.fill(j, completed.filled[j][i])
        yield design.x


def _linear(completed: Completed, design: DesignMatrix) -> Iterator[LinearFit]:
    """The complete rows' cross-products are the same in every table."""
    incomplete, terms = np.isnan(completed.table.values).any(axis=1), np.arange(len(design.x))
    shared = cross_products(design.take(np.flatnonzero(~incomplete), terms).T)
    rows = np.flatnonzero(incomplete)
    for _ in _refilled(completed, design):
        cross = shared + cross_products(design.take(rows, terms).T)
        yield fit_linear_within(cross, len(completed.table), len(terms) - 1, terms[:-1])


def _logistic(completed: Completed, design: DesignMatrix) -> Iterator[LogitFit]:
    """Each fit starts at the mean of the solutions so far."""
    total, solved, weights = np.zeros((1, len(design.x) - 1)), 0, np.ones(len(completed.table))
    for x in _refilled(completed, design):
        fit = fit_logit(x[:-1].T, x[-1], 2, weights, total / solved if solved else None, _TOLERANCE)
        if fit.converged:
            total, solved = total + fit.coef, solved + 1
        yield fit
