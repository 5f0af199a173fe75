"""A probit mixed model, for a binary or nominal column in clusters.

Albert and Chib (1993): P(y = 1) = Φ(x'β + z'b), with the random effects and settings of `norm_2l`.
A weak normal prior on the slopes keeps them finite under separation. A nominal column is a
sequence of such choices: its commonest level or another, then the next commonest or another, and
so on. An offset δ is added to the logit of the model's probability, so it multiplies the odds
within a cluster by exactly exp(δ).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from simstudy.base.arrays import Floats
from simstudy.base.settings import Count
from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits

from ._twolevel.model import TwoLevel


@dataclass(frozen=True, kw_only=True)
class Binary2l(TwoLevel):
    sweeps: Count = 200

    traits = Traits(
        "Albert and Chib (1993)",
        kinds=frozenset({Kind.BINARY, Kind.NOMINAL}),
        clustered=True,
        offsets=True,
    )

    def fit(self, regression: Regression) -> Draw:
        y, offset = regression.y.astype(np.int64), regression.offset
        levels = np.argsort(-np.bincount(y), kind="stable")
        choices = []
        for k, level in enumerate(levels[:-1]):
            rows = np.isin(y, levels[k:]) if k else slice(None)
            model = self.model(regression, rows)
            choices.append((model.missing, model.probit(y[rows] == level)))
        shape = len(levels), len(regression.x_mis)

        def draw(rng: np.random.Generator) -> Floats:
            log_probabilities = np.zeros(shape)
            for k, (missing, sample) in enumerate(choices):
                latent = missing.predict(*sample(rng)[:2])
                log_probabilities[levels[k]] += log_ndtr(latent)
                log_probabilities[levels[k + 1 :]] += log_ndtr(-latent)
            if offset is not None:
                log_probabilities[1 if offset.ndim == 1 else slice(None)] += offset
            return (log_probabilities + rng.gumbel(size=shape)).argmax(axis=0).astype(np.float64)

        return draw


METHOD = Binary2l
