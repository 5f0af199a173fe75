"""One regression in each of m tables, with the work that they share done once."""

from collections.abc import Iterator, Sequence

import numpy as np

from simstudy.analysis.rule import count_unconverged, require_estimable
from simstudy.base.arrays import Estimates, Floats, Ints, Positions
from simstudy.base.events import Record
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Completed
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import add_products, cross_products
from simstudy.numerics.models.linear import LinearFit, fit_linear_within
from simstudy.numerics.models.logit import LogitFit, fit_logit

_TOLERANCE = 1e-4
"""The last Newton step is under 0.01 standard errors, and leaves an error near its square."""


def slopes(completed: Completed, terms: Sequence[str], record: Record) -> Estimates:
    """Some slopes of the last column on all others: logistic if it is binary, or else linear.

    A term is a column, or `column[level]` against the first level.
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
    require_estimable(design.labels, (roots.diagonal(0, 1, 2) == 0).nonzero()[1])
    count_unconverged(record, [fit.converged for fit in fits if isinstance(fit, LogitFit)])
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
    """The cross-products of the complete columns, and of complete rows, are the same in all."""
    table, terms = completed.table, np.arange(len(design.x))
    rows, changing = table.incomplete_rows, design.terms(table.gaps)[1:]
    some = design.take(rows, terms).T
    shared = cross_products(design.take(np.delete(np.arange(len(table)), rows), terms).T)
    cross = shared + cross_products(some)
    for x in _refilled(completed, design):
        _renew(x, rows.view(np.uint64), changing, some, shared, cross)
        yield fit_linear_within(cross, len(table), len(terms) - 1, terms[:-1])


@kernel
def _renew(
    x: Floats, rows: Positions, changing: Ints, some: Floats, shared: Floats, cross: Floats
) -> None:
    """Bring `some`, which holds these rows of x, and `cross` up to date in the changing terms."""
    for j in changing:
        source, target = x[j], some[j]
        for i in range(len(rows)):
            target[i] = source[rows[i]]
    for j in changing:
        products = shared[j].copy()
        add_products(some[j], some, 0, products)
        for k in range(len(products)):
            cross[j, k] = cross[k, j] = products[k]


def _logistic(completed: Completed, design: DesignMatrix) -> Iterator[LogitFit]:
    """Each fit starts at the mean of the first few solutions, and of their covariance roots."""
    start, solved, weights = None, 0, np.ones(len(completed.table))
    for x in _refilled(completed, design):
        fit = fit_logit(x[:-1].T, x[-1], 2, weights, start, _TOLERANCE)
        if fit.converged and solved < 8:
            start, solved = start or fit, solved + 1
            coef, root = start.coef + (fit.coef - start.coef) / solved, start.root
            start = LogitFit(coef, root + (fit.root - root) / solved, True)
        yield fit
