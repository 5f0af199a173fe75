"""A draw from the posterior of a logistic regression, by sampling and importance resampling.

Candidates for β come from a t distribution around the mode, and one is chosen with a probability
in proportion to posterior density / t density (Rubin 1987; Clogg et al. 1991). The posterior's
tails are exponential, so a normal proposal would give some candidates an unbounded weight.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.models.logit import LogitFit

_CANDIDATES = 500
_DF = 4
_FEWEST = 10
"""With fewer effective candidates than this, the draw is still close to the proposal."""
_BLOCK = 2000


@dataclass(frozen=True)
class ResampledLogit(LogitFit):
    """A fit of y = 0 or 1 on x with weights, whose likelihood is taken as the posterior."""

    x: Floats
    y: Floats
    weights: Floats
    report: Callable[[str], None]

    def draw(self, rng: np.random.Generator) -> Floats:
        root = self.root[:, self.root.diagonal() > 0]
        p = root.shape[1]
        t = rng.standard_normal((p, _CANDIDATES)) / np.sqrt(rng.chisquare(_DF, _CANDIDATES) / _DF)
        candidates = self.coef.T + root @ t
        log_ratio = (_DF + p) / 2 * np.log1p((t * t).sum(axis=0) / _DF)
        for first in range(0, len(self.y), _BLOCK):
            rows = slice(first, first + _BLOCK)
            against = (1 - 2 * self.y[rows, None]) * (self.x[rows] @ candidates)
            log_ratio -= self.weights[rows] @ np.logaddexp(0, against)
        shares = np.exp(log_ratio - log_ratio.max())
        shares /= shares.sum()
        if shares @ shares > 1 / _FEWEST:
            self.report(f"importance resampling had under {_FEWEST} effective candidates")
        return candidates.T[[rng.choice(_CANDIDATES, p=shares)]]
