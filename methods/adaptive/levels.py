"""The model for levels: that of `polyreg` or `polr`, with the terms chosen afresh for each draw."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.models.levels import Multinomial, ProportionalOdds
from simstudy.numerics.models.logit import sample_levels
from simstudy.numerics.models.ordinal import cumulative_probabilities, sample_ordinal

from .sample import Sample
from .terms import Terms

_MOST_COEFFICIENTS = 500
_ROWS_PER_COEFFICIENT = 10
_LARGEST_LOGIT = 300


class Levels:
    """Ordered levels have proportional odds, unless the multinomial model has the better AIC."""

    @staticmethod
    def suits(sample: Sample, k: int, ordered: bool) -> bool:
        p = len(sample.observed)
        small = (p + k if ordered else p * (k - 1)) <= _MOST_COEFFICIENTS
        return small or k == 2 or sample.regression.offset is not None

    def __init__(self, sample: Sample, codes: Ints, ordered: bool) -> None:
        self._sample, self._y = sample, codes.astype(np.float64)
        x, counts, regression = sample.observed, np.bincount(codes), sample.regression
        (p, n), k = x.shape, len(counts)
        self._k, ordered = k, ordered and k > 2
        models: list[Multinomial | ProportionalOdds] = []
        if ordered:
            models.append(ProportionalOdds(x.T, self._y, k))
        if not ordered or (n >= _ROWS_PER_COEFFICIENT * p * (k - 1) and regression.offset is None):
            models.append(Multinomial(x.T, self._y, k, regression.start))
            regression.start = models[-1].coef
        fitted, best = [_chances(x, model.coef) for model in models], 0
        if len(models) > 1:
            own = np.array([chances[codes, np.arange(n)] for chances in fitted]).clip(1e-300)
            best = int((np.log(own).sum(axis=1) - [m.coef.size for m in models]).argmax())
        self._linear, chances = models[best], fitted[best]
        regression.report_aliased(self._linear.aliased)

        indicators = 1.0 * (codes == np.arange(k)[:, None])
        if isinstance(self._linear, ProportionalOdds):
            scores = np.sign(np.arange(k)[:, None] - np.arange(k)) @ chances  # P(below) − P(above)
            residuals = (indicators * scores).sum(axis=0, keepdims=True)
            variance = (chances * scores * scores).sum(axis=0)
        else:
            residuals = (indicators - chances)[1 if k == 2 else 0 :]
            variance = (1 - (chances * chances).sum(axis=0)) / min(k, 2 * (k - 1))
        self._variance = np.maximum(variance, 1e-9)
        self._residuals = residuals / self._variance
        rows = 2 * (n - int(counts.max())) // len(residuals)
        self._terms = Terms(sample, self._y[None] if ordered else indicators, rows)

    def draw(self, weights: Floats, rng: np.random.Generator) -> Ints:
        chosen, model = self._terms.choose(weights * self._variance, self._residuals), self._linear
        observed, missing = self._terms.extend(chosen)
        self._terms.report(chosen)
        if len(chosen):
            zeros = np.zeros((*model.coef.shape[:-1], len(chosen)))
            start = np.concatenate([model.coef, zeros], axis=-1)
            model = type(model)(observed.T, self._y, self._k, start)
        if not model.converged:
            self._sample.regression.report("logit fit did not converge")
        coef = model.coef if self._sample.without == "weights" else model.draw(rng)
        return _sample(missing, coef, self._sample.regression.offset, rng)


def _chances(x: Floats, coef: Floats) -> Floats:
    """Levels × rows. The coefficients of proportional odds are one vector, and others a matrix."""
    if coef.ndim == 1:
        below = cumulative_probabilities(x.T, coef)
        return np.concatenate([below[:1], below[1:] - below[:-1], 1 - below[-1:]])
    odds = np.ones((len(coef) + 1, x.shape[1]))
    np.exp((coef @ x).clip(-_LARGEST_LOGIT, _LARGEST_LOGIT), out=odds[1:])
    return odds / odds.sum(axis=0)


def _sample(x: Floats, coef: Floats, offset: Floats | None, rng: np.random.Generator) -> Ints:
    """An offset enters as terms whose slopes are 1."""
    if offset is not None:
        x = np.vstack([x, offset if offset.ndim == 1 else offset[1:] - offset[0]])
        coef = np.hstack([coef, 1.0 if coef.ndim == 1 else np.eye(len(coef))])
    return (sample_ordinal if coef.ndim == 1 else sample_levels)(x.T, coef, rng)
