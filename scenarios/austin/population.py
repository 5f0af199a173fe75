"""The population: nine normal covariates, a categorical Z, and an outcome Y.

Z is a latent normal U cut into k equally likely slices. U has the same covariance τ with every
covariate, chosen so that Z has a given correlation with the risk score L = X'β.
Every study and k transforms the same rows of standard noise, so one array serves them all.
"""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.special import expit, ndtr, ndtri, owens_t

from simstudy.base.arrays import Floats, Ints
from simstudy.data.table import Column, Kind, Table

from .shared_arrays import shared_array

FILE = Path(__file__).with_name("data") / "population.json"
PARAMETERS: dict[str, Any] = json.loads(FILE.read_text())
NAMES: list[str] = PARAMETERS["variables"]
MEAN, _SD = np.array(PARAMETERS["mean"]), np.array(PARAMETERS["sd"])
ROOT = _SD[:, None] * np.linalg.cholesky(PARAMETERS["correlation"])
"""X = MEAN + ROOT e, for standard normal e."""


@cache
def _noise(size: int, seed: int) -> Floats:
    shape = size, len(NAMES) + 2
    return shared_array(lambda: np.random.default_rng(seed).standard_normal(shape), seed, shape)


@dataclass(frozen=True)
class Population:
    """`labels` gives each slice of U, from the lowest, its level of Z, from 1."""

    outcome: Literal["logistic", "linear"]
    ordinal: bool
    labels: tuple[int, ...]
    size: int
    seed: int

    @property
    def model(self) -> dict[str, Any]:
        return PARAMETERS[self.outcome]

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        z = Column("Z", Kind.ORDINAL if self.ordinal else Kind.NOMINAL, tuple(sorted(self.labels)))
        y = Column("Y", Kind.BINARY, (0, 1)) if self.outcome == "logistic" else Column("Y")
        return *map(Column, NAMES), z, y

    @cached_property
    def _cuts(self) -> Floats:
        return ndtri(np.arange(1, len(self.labels)) / len(self.labels))

    @cached_property
    def tau(self) -> float:
        """τ = ρ SD(L) / Σβ for the correlation ρ of L and U.

        For nominal Z the target is that polyserial ρ. For ordinal Z it is Spearman's correlation,
        12 Σ_c T(c, ρ / √(2 − ρ²)) / √(k² − 1), over the cuts c and with Owen's T.
        """
        slopes, target = np.array(self.model["risk_slopes"]), self.model["target_correlation"]
        rho, k = target, len(self.labels)
        for _ in range(20 * self.ordinal):  # It is all but proportional to ρ.
            covariance = owens_t(self._cuts, rho / np.sqrt(2 - rho * rho)).sum()
            rho *= target / (12 * covariance / np.sqrt(k * k - 1))
        return float(rho * np.linalg.norm(slopes @ ROOT) / slopes.sum())

    @cached_property
    def _loadings(self) -> Floats:
        """Of U on the covariates' noise, and on its own."""
        shared = np.linalg.solve(ROOT, np.full(len(NAMES), self.tau))
        return np.append(shared, np.sqrt(1 - shared @ shared))

    @cached_property
    def effects(self) -> Floats:
        """Each level's term in the outcome's linear predictor."""
        k, model = str(len(self.labels)), self.model
        if self.outcome == "logistic":
            return np.log([1.0, *model["z_odds_ratios"][k]])
        return np.array([0.0, *model["z_coefficients"][k]])

    def rows(self, which: Ints | slice = slice(None)) -> Table:
        noise, model = _noise(self.size, self.seed), self.model
        noise = (noise[which] if isinstance(which, slice) else noise.take(which, axis=0)).T
        x = MEAN[:, None] + ROOT @ noise[:-2]
        z = np.array(self.labels)[self._cuts.searchsorted(self._loadings @ noise[:-1])] - 1
        eta = model["intercept"] + model["slopes"] @ x + self.effects[z]
        if self.outcome == "logistic":
            y = ndtr(noise[-1]) < expit(eta)
        else:
            y = eta + model["residual_sd"] * noise[-1]
        return Table(self.columns, np.vstack([x, z, y]).T)

    def sample(self, n: int, rng: np.random.Generator) -> Table:
        return self.rows(rng.choice(self.size, n, replace=False, shuffle=False))
