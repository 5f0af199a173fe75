"""A column's two-level regression: its settings, its terms, and draws of its linear predictor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator
from scipy.special import ndtri

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import UserError, unknown
from simstudy.base.settings import Count
from simstudy.data.table import Table
from simstudy.imputers.protocols import ColumnMethod, Regression
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.vectors import by_variable
from simstudy.numerics.models.mixed_products import (
    occupied,
    orthonormal_basis,
    products_of,
    with_residuals,
)

from .sampler import State, predict, sample_normal, sample_probit

PROBIT_SLOPE_SD = 2.5
"""The prior SD of a probit coefficient, for one SD of a number or for a level of a category."""

Names = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
"""A list of columns, or one column."""


@dataclass(frozen=True, kw_only=True)
class TwoLevel(ColumnMethod):
    """The settings of every two-level method.

    Attributes:
        slopes: The predictors whose slopes vary between clusters, as the intercept always does.
            The column being imputed is passed over, so one list can serve several columns.
        prior: For the variances. `half_t` does not depend on units; `pan` is that of mice's 2l.pan.
        sweeps: Of the sampler, which starts afresh for each draw.
    """

    slopes: Names = ()
    prior: Literal["half_t", "pan"] = "half_t"
    sweeps: Count = 100

    def check_predictors(self, table: Table, j: int, predictors: list[int]) -> None:
        for name in self.slopes:
            if name not in table.names:
                raise unknown("column", name, table.names, "in slopes")
            if table.position(name) not in (j, *predictors):
                raise UserError(
                    f"{name} has a random slope, but is no predictor of {table.names[j]}."
                )

    def model(self, regression: Regression, rows: Bools | slice = slice(None)) -> "Model":
        """The model of these observed rows."""
        if regression.clusters is None:
            raise UserError(f"{self.name} needs `cluster`, the column that names the clusters.")
        x, x_mis = by_variable(regression.x_obs[rows]), by_variable(regression.x_mis)
        z, z_mis = self._random_terms(regression, x, x_mis)
        fitted, clusters = occupied(regression.clusters[0][rows])
        asked, clusters_mis = occupied(regression.clusters[1])
        places = fitted.searchsorted(asked)
        unseen = fitted.take(places, mode="clip") != asked
        places[unseen] = len(fitted) + np.arange(unseen.sum())
        basis = orthonormal_basis(x)
        if isinstance(rows, slice):
            regression.report_aliased(np.flatnonzero(~basis.any(axis=1)))
            if len(fitted) == len(clusters):
                regression.report("no cluster has two observed values to show how alike they are")
        observed = Rows(basis.T @ x, z, clusters)
        missing = Rows(basis.T @ x_mis, z_mis, places[clusters_mis])
        return Model(self, observed, missing, basis, len(fitted), int(unseen.sum()))

    def _random_terms(
        self, regression: Regression, x: Floats, x_mis: Floats
    ) -> tuple[Floats, Floats]:
        """Z for both sets of rows. Slopes are centred, or for pan's prior in their own units."""
        names = [name for name in dict.fromkeys(self.slopes) if name != regression.column.name]
        terms = [0]
        for name in names:
            varying = [k for k in _terms_of(name, regression) if (x[k] != x[k, 0]).any()]
            if not varying:
                regression.record.warn(
                    f"{regression.column.name}: no random slope for {name}, which has no term"
                )
            terms += varying
        terms.sort()
        if self.prior == "pan":
            shift, scale = regression.scales()[terms, :2].T[:, :, None]
            return x[terms] * scale + shift, x_mis[terms] * scale + shift
        centres = np.append(0.0, x[terms[1:]].mean(axis=1))[:, None]
        return x[terms] - centres, x_mis[terms] - centres


def _terms_of(name: str, regression: Regression) -> list[int]:
    """The positions of a predictor's own term, or of its levels' dummies."""
    labels = {name}
    if name not in regression.terms:
        columns = (column for column in regression.current().columns if column.name == name)
        labels = {f"{name}[{level}]" for column in columns for level in column.levels}
    return [k for k, label in enumerate(regression.terms) if label in labels]


@dataclass(frozen=True)
class Rows:
    """X and Z, as terms × rows, and each row's cluster."""

    x: Floats
    z: Floats
    clusters: Ints

    def predict(self, beta: Floats, effects: Floats) -> Floats:
        """Xβ + Zb."""
        predicted = np.empty(len(self.clusters))
        predict(beta, effects, self.x, self.z, self.clusters, predicted)
        return predicted


Sampler = Callable[[np.random.Generator], State]
"""Draws from the posterior, with random effects for the clusters of the missing rows too."""


@dataclass(frozen=True)
class Model:
    """X is in the orthonormal `basis`. The `n_unseen` clusters with no observed row come last."""

    settings: TwoLevel
    observed: Rows
    missing: Rows
    basis: Floats
    n_clusters: int
    n_unseen: int

    def normal(self, y: Floats) -> Sampler:
        """The posterior of y = Xβ + Zb + σ N(0, 1)."""
        rows, pan = self.observed, self.settings.prior == "pan"
        unit = 1.0 if pan else float(y.std()) or 1.0
        w, ordinary = with_residuals(rows.x, y / unit)
        products = products_of(w, rows.z, rows.clusters, self.n_clusters)
        variance = max(products[0][-1, -1] / len(y), 1e-20) + pan / len(y)
        scales, start = self._prior_and_start(ordinary, variance / 4, (variance / 2) ** 0.5)

        def sample(rng: np.random.Generator) -> State:
            beta, effects, precision, sigma = sample_normal(
                products, len(y), scales, start, self.settings.sweeps, rng
            )
            effects = self._with_unseen(effects, precision, rng)
            return (ordinary + beta) * unit, effects * unit, precision / unit**2, sigma * unit

        return sample

    def probit(self, event: Bools) -> Sampler:
        """The posterior of P(event) = Φ(Xβ + Zb)."""
        rows, p = self.observed, len(self.observed.x)
        products = products_of(np.vstack([rows.x, event]), rows.z, rows.clusters, self.n_clusters)
        products[0][:p, :p] += self.basis[1:].T @ self.basis[1:] / PROBIT_SLOPE_SD**2
        low, high = np.where(event, 0.0, -np.inf), np.where(event, np.inf, 0.0)
        data = rows.x, rows.z, rows.clusters, low, high
        scales, start = self._prior_and_start(ndtri(event.mean()) * np.eye(p)[0], 0.25, 1.0)

        def sample(rng: np.random.Generator) -> State:
            beta, effects, precision, sigma = sample_probit(
                products, data, scales, start, self.settings.sweeps, rng
            )
            return beta, self._with_unseen(effects, precision, rng), precision, sigma

        return sample

    def _prior_and_start(self, beta: Floats, variance: float, sigma: float) -> tuple[Floats, State]:
        """The scales Aₖ = 1 / rms(zₖ), and a state in which each effect adds `variance` to y's."""
        squares = (self.observed.z**2).mean(axis=1)
        scales = squares**-0.5 if self.settings.prior == "half_t" else np.empty(0)
        effects = np.zeros((len(squares), self.n_clusters))
        return scales, (beta, effects, np.diag(squares / variance), sigma)

    def _with_unseen(self, effects: Floats, precision: Floats, rng: np.random.Generator) -> Floats:
        """A cluster with no observed row draws its effects from N(0, Ψ)."""
        fresh = covariance_root(precision) @ rng.standard_normal((len(effects), self.n_unseen))
        return np.hstack([effects, fresh])
