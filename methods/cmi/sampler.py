"""The Gibbs sampler for the model Z_j = V_j β_j + σ_j ε_j, under the prior Π 1/σ_j².

V_j holds the intercept and those earlier latent columns that are linked to j.
"""

from collections.abc import Iterator

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.base.events import Record
from simstudy.numerics.models.levels import estimable
from simstudy.numerics.models.screening import strongest, too_many

from .latent import Latent
from .steps import iteration


class Sampler:
    """Chains for one latent table. Row 0 of every matrix here stands for the intercept."""

    def __init__(self, parts: list[Latent], links: Bools, n: int, record: Record) -> None:
        self._names, self._record = ["Intercept", *(part.name for part in parts)], record
        self._unit_variance = np.array([True, *(part.unit_variance for part in parts)])
        lower = np.array([np.ones(n), *(part.lower for part in parts)])
        upper = np.array([np.ones(n), *(part.upper for part in parts)])
        redrawn = lower < upper
        self._fixed = np.where(redrawn, 0.0, lower)
        ends = np.append(0, redrawn.sum(axis=1).cumsum())
        rows = redrawn.nonzero()[1].astype(np.uint64)
        self._cells = ends, rows, lower[redrawn], upper[redrawn]
        self._links = np.zeros((len(lower), len(lower)), dtype=bool)
        self._links[1:, 0], self._links[1:, 1:] = True, links
        self._screen(lower, upper)
        self._drop_unidentified(lower, upper)
        self._model = self._links, self._unit_variance

    def start(self, rng: np.random.Generator) -> Floats:
        """The Z (intercept and parts × rows) of a fresh chain: N(0, 1) within each interval."""
        z, u, none = self._fixed.copy(), rng.random(len(self._cells[1])), np.empty(0)
        unused = np.empty((0, 0)), np.empty((0, 0), dtype=np.int64)
        iteration(z, self._model, self._cells, none, none, u, *unused)
        return z

    def iterate(self, z: Floats, iterations: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Move z on in place, and yield the Z'Z with which each iteration began, in one array."""
        (q, n), u, noise = z.shape, np.empty(len(self._cells[1])), np.empty(self._links.sum())
        df = np.maximum(n - self._links.sum(axis=1), 1)
        cross, aliased = np.empty((q, q)), np.zeros((q, q), dtype=np.int64)
        for chi_square in rng.chisquare(df, (iterations, q)):
            random = chi_square, rng.standard_normal(out=noise), rng.random(out=u)
            iteration(z, self._model, self._cells, *random, cross, aliased)
            yield cross
        for j, k in np.argwhere(aliased):
            event = f"{self._names[j]}: dropped collinear predictor {self._names[k]}"
            self._record.count(event, int(aliased[j, k]))

    def _screen(self, lower: Floats, upper: Floats) -> None:
        """Unlink the weakest predictors of a part that has too few observed cells for them all."""
        observed = np.isfinite(lower) | np.isfinite(upper)
        for j in range(1, len(lower)):
            predictors = np.flatnonzero(self._links[j])[1:]
            if too_many(len(predictors), int(observed[j].sum())):
                rough = (lower[:, observed[j]].clip(-3, 3) + upper[:, observed[j]].clip(-3, 3)) / 2
                for k in np.delete(predictors, strongest(rough[predictors].T, rough[j])):
                    self._links[j, k] = False
                    event = f"{self._names[j]}: too few observed values, dropped {self._names[k]}"
                    self._record.count(event)

    def _drop_unidentified(self, lower: Floats, upper: Floats) -> None:
        """Unlink a complete predictor that says nothing new where a part is observed. Only imputed
        cells would inform its coefficient, which would drift with the length of the chain."""
        complete, free = (lower == upper).all(axis=1), np.isinf(lower) & np.isinf(upper)
        for j in np.flatnonzero(free.any(axis=1)):
            predictors = np.flatnonzero(self._links[j] & complete)
            for k in predictors[~estimable(lower[np.ix_(predictors, ~free[j])].T)]:
                self._links[j, k] = False
                self._record.count(
                    f"{self._names[j]}: dropped collinear predictor {self._names[k]}"
                )
