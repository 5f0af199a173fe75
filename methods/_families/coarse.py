"""Normal regression for a column whose cells are known only to lie in intervals."""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.imputers.protocols import Draw, Regression

from .family import Family
from .intervals import NORMAL, log_density, log_probability, sample_within
from .support import FENCE


@dataclass(frozen=True)
class CoarseNormal(Family):
    """The likelihood has the density of each exact cell and the probability of each interval.

    A subclass gives `intervals(table, j)`, as `simstudy.data.coarse` describes. Only as the
    default method of a table does it need `column`, and the others are then imputed by their kind.
    """

    column: str | None = None

    parameters = NORMAL

    def loglik(self, y: Floats, mean: Floats, sd: Floats) -> Floats:
        lower, upper = y
        values, coarse = log_density(lower, mean, sd), lower < upper
        values[..., coarse] = log_probability(lower[coarse], upper[coarse], mean[..., coarse], sd)
        return values

    def fit(self, regression: Regression) -> Draw:
        assert regression.intervals is not None
        recorded, wanted = regression.intervals
        exact, bounded = recorded[0] == recorded[1], np.flatnonzero(np.isfinite(wanted).any(axis=0))
        x = np.vstack([regression.x_obs[exact], regression.x_mis[bounded]])
        y = np.hstack([recorded[:, exact], wanted[:, bounded]])
        rough = np.nanmean(np.where(np.isfinite(y), y, np.nan), axis=0)
        # A caller that wants several candidates for each cell repeats the rows of x_mis.
        lower, upper = np.tile(wanted, len(regression.x_mis) // wanted.shape[1])
        inside = np.nextafter(lower, upper), np.nextafter(upper, lower)
        if (parameters := self.fit_parameters(regression, x, y, rough)) is None:
            donors = self.by_matching(regression)
            return lambda rng: donors(rng).clip(*inside)
        fence = rough.min() - FENCE * np.ptp(rough), rough.max() + FENCE * np.ptp(rough)

        def draw(rng: np.random.Generator) -> Floats:
            mean, sd = parameters(rng)
            values = sample_within(rng, lower, upper, mean, sd[0])
            tame = values.clip(*fence)
            event = f"{regression.column.name}: wild value, so moved in to {FENCE} ranges out"
            regression.record.count(event, int((tame != values).sum()))
            return tame.clip(*inside)

        return draw
