"""The model for numbers: on a chosen scale, a mean, a spread and a nearby donor's residual."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.vectors import linear_predictor

from .fits import forward, log_linear, regress, unshrunk, weighted_root
from .sample import Sample
from .scales import ORIGINAL, scales_for
from .support import Support
from .terms import Terms

_ROWS_PER_SPREAD_TERM = 50


class Amounts:
    """z = μ(x) + σ(x) ε, where z is y on one of the scales. y has none of the point `masses`."""

    def __init__(
        self, sample: Sample, y: Floats, values: Floats, counts: Ints, masses: Floats
    ) -> None:
        """The distinct `values` of y have these `counts`."""
        self._sample, x, ones = sample, sample.observed, np.ones(len(y))
        scales = self._scales = [ORIGINAL] if sample.without == "scale" else scales_for(values)
        self._z = np.array([scale.to(y) for scale in scales])
        self._log_slopes = np.log([scale.slope(y) for scale in scales])
        parameters = [(scale is not ORIGINAL) + scale.floor + scale.ceiling for scale in scales]
        penalty = np.log(len(y)) / 2
        self._penalties = penalty * np.array(parameters)
        root = weighted_root(x, ones)
        sample.regression.report_aliased(np.flatnonzero(root.diagonal() == 0))
        likelihoods = self._likelihoods(regress(x, ones, root, self._z)[1], ones)
        # A bound is evident if the best scale has it, at the price of one parameter.
        floor, ceiling = (
            bounded[(likelihoods - penalty * np.array(bounded)).argmax()]
            for bounded in ([s.floor for s in scales], [s.ceiling for s in scales])
        )
        self._support = Support.of(values, counts, masses, floor, ceiling)
        best = (likelihoods - self._penalties).argmax()
        self._terms = Terms(sample, self._z[best, None], len(y))

    def draw(self, weights: Floats, rng: np.random.Generator) -> Floats:
        best, errors, mean, new_mean = self._means(weights)
        spread, new_spread = self._spreads(np.abs(errors), mean, new_mean, weights)
        donors = self._sample.donors(mean, new_mean, weights, rng)
        z = new_mean + new_spread * (errors / spread)[donors]
        return self._support.nearest(self._scales[best].undo(z, self._support.ends), rng)

    def _means(self, weights: Floats) -> tuple[int, Floats, Floats, Floats]:
        """The scale, and on it the donors' errors and means, and the recipients' means.

        A scale may only stand in for a missing term. So it is chosen again given the terms, and if
        it changes, they are too.
        """
        observed = self._sample.observed
        root = weighted_root(observed, weights)
        coef, residuals = linear = regress(observed, weights, root, self._z)
        best, fit = self._likeliest(residuals, weights), (root, coef, residuals)
        for last in (False, True):
            chosen = self._terms.choose(weights, linear[1][best, None])
            observed, missing = self._terms.extend(chosen)
            root, coef, residuals = fit
            if len(chosen):
                root = weighted_root(observed, weights)
                coef, residuals = regress(observed, weights, root, self._z)
            if last or not len(chosen) or best == (better := self._likeliest(residuals, weights)):
                break
            best = better
        self._sample.regression.report(f"chose {self._scales[best].name}")
        self._terms.report(chosen)
        mean, new_mean = (linear_predictor(x.T, coef[best]) for x in (observed, missing))
        return best, unshrunk(observed, weights, root, residuals[best]), mean, new_mean

    def _likeliest(self, residuals: Floats, weights: Floats) -> int:
        """The scale on which y has the best normal likelihood, with the penalty of the BIC."""
        return int((self._likelihoods(residuals, weights) - self._penalties).argmax())

    def _likelihoods(self, residuals: Floats, weights: Floats) -> Floats:
        shares = weights / weights.sum()
        variances = np.maximum((residuals * residuals) @ shares, 1e-300)
        return len(weights) * (self._log_slopes @ shares - np.log(variances) / 2)

    def _spreads(
        self, sizes: Floats, mean: Floats, new_mean: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """log σ is linear in the mean, and in the predictors that the score test finds. It is
        never taken beyond its range among the donors."""
        sample, (p, n) = self._sample, self._sample.observed.shape
        if sample.without == "spread" or self._terms.too_few or not sizes.any():
            return np.ones(n), np.ones(len(new_mean))
        sizes = sizes * (weights.sum() / (sizes @ weights))
        centre, rough = mean.sum() / n, np.log(sizes + 0.5)[None]
        observed = np.array([sample.observed[0], mean - centre])
        missing = np.array([sample.missing[0], new_mean - centre])
        residuals = regress(observed, weights, weighted_root(observed, weights), rough)[1]
        thresholds, most = np.full(p, np.log(n) / 2 + np.log(p)), n // _ROWS_PER_SPREAD_TERM
        chosen = forward(observed, sample.observed, weights, residuals, thresholds, most)
        if len(chosen):
            sample.regression.report("chose a spread that changes with the predictors")
            observed = np.concatenate([observed, sample.observed[chosen]])
            missing = np.concatenate([missing, sample.missing[chosen]])
        coef = log_linear(observed, weights, sizes, rough)
        logs = coef @ observed
        return np.exp(logs), np.exp((coef @ missing).clip(logs.min(), logs.max()))
