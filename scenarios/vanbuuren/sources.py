"""The wind and mammography data, and the populations and scores that are fitted to them."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit, softmax

from simstudy.base.arrays import Floats
from simstudy.data.table import Column, Kind, Table
from simstudy.numerics.models.linear import fit_linear
from simstudy.numerics.models.logit import fit_logit

from .populations import DrawnLevel, Finite, NormalMixture, Weighted, with_levels

WIND, MAMMOGRAPHY = (Path(__file__).with_name("data") / f"{n}.csv" for n in ("wind", "mammography"))


def _read(path: Path, names: list[str]) -> Floats:
    with path.open() as file:
        header = file.readline().strip().split(",")
        return np.loadtxt(file, delimiter=",", usecols=[header.index(name) for name in names])


def _levels(name: str, k: int) -> Column:
    return Column(name, Kind.BINARY if k == 2 else Kind.NOMINAL, tuple(range(k)))


def _with_intercept(x: Floats) -> Floats:
    return np.column_stack([np.ones(len(x)), x])


@cache
def wind(**stations: str) -> Table:
    return Table(tuple(map(Column, stations)), _read(WIND, list(stations.values())))


@cache
def mammography() -> Table:
    """SYMPT is 1 for those who disagree, and DETC counts from 0."""
    names = ["ME", "SYMPT", "BSE", "DETC", "PB", "HIST"]
    me, sympt, bse, detc, pb, hist = _read(MAMMOGRAPHY, names).T
    columns = (
        _levels("me", 3),
        _levels("sympt", 2),
        _levels("bse", 2),
        _levels("detc", 3),
        Column("pb"),
        _levels("hist", 2),
    )
    return Table(columns, np.column_stack([me, sympt > 2, bse, detc - 1, pb, hist]))


def least_squares_weights(table: Table, outcome: str, left_out: list[str]) -> dict[str, float]:
    """The slopes of a column on those that are not left out. Categories enter as their codes."""
    names = [name for name in table.names if name not in left_out]
    x = _with_intercept(table.values[:, [table.position(name) for name in names]])
    slopes = fit_linear(x, table.values[:, table.position(outcome)]).coef[1:]
    return dict(zip(names, slopes.tolist(), strict=True))


def _logit_probabilities(x: Floats, y: Floats, k: int, at: Floats) -> Floats:
    coef = fit_logit(_with_intercept(x), y, k).coef
    return softmax(np.column_stack([np.zeros(len(at)), _with_intercept(at) @ coef.T]), axis=1)


def linear_population(table: Table) -> NormalMixture:
    """The first column is its least-squares fit to the others, plus noise of the residual SD."""
    values, x = table.values.copy(), _with_intercept(table.values[:, 1:])
    fit, root = fit_linear(x, values[:, 0]), np.zeros((1, values.shape[1]))
    values[:, 0], root[0, 0] = x @ fit.coef, np.sqrt(fit.rss / fit.df)
    return NormalMixture(Finite(Table(table.columns, values)), root)


def logistic_population(predictors: Table, coef: Floats) -> DrawnLevel:
    x = _with_intercept(predictors.values)
    p = expit(x @ coef)
    return DrawnLevel(
        Table((_levels("y1", 2), *predictors.columns), x), np.column_stack([1 - p, p])
    )


@cache
def mammography_as_y1() -> Table:
    """ME as y1, and PB, SYMPT, HIST, BSE and DETC as x1 to x5."""
    table = mammography()
    order = [table.position(name) for name in ("me", "pb", "sympt", "hist", "bse", "detc")]
    binary = (_levels(name, 2) for name in ("x2", "x3", "x4"))
    return Table(
        (_levels("y1", 3), Column("x1"), *binary, _levels("x5", 3)), table.values[:, order]
    )


def polytomous_population(table: Table) -> DrawnLevel:
    """y1 is drawn from its multinomial fit to the others, with two dummies for the last."""
    x = np.column_stack([table.values[:, 1:-1], table.values[:, [-1]] == [1, 2]])
    return DrawnLevel(table, _logit_probabilities(x, table.values[:, 0], 3, x))


def normal_population(table: Table) -> NormalMixture:
    """The normal distribution with the file's means and covariances."""
    centre = Table(table.columns, table.values.mean(axis=0, keepdims=True))
    root = np.linalg.cholesky(np.cov(table.values, rowvar=False)).T.astype(np.float64)
    return NormalMixture(Finite(centre, replace=True), root)


def simulated_mammography() -> Weighted:
    """PB and HIST as in the file; then DETC, BSE, SYMPT and ME, each from the codes before it."""
    real = mammography()
    rows = Weighted(real, np.full(len(real), 1 / len(real)))
    known = [real.position("pb"), real.position("hist")]
    for j in map(real.position, ("detc", "bse", "sympt", "me")):
        k, at = len(real.columns[j].levels), rows.table.values[:, known]
        rows = with_levels(
            rows, j, _logit_probabilities(real.values[:, known], real.values[:, j], k, at)
        )
        known.append(j)
    return rows
