"""The model for numbers: on a chosen scale, a mean, a spread and a nearby donor's residual."""

from typing import NamedTuple

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.vectors import linear_predictor

from .donors import Donors
from .fits import forward, log_linear, regress, unshrunk, weighted_root
from .sample import Sample
from .scales import ORIGINAL, scales_for
from .shapes import HINGE
from .support import Support
from .terms import Terms

_ROWS_PER_SPREAD_TERM = 50
_TRUSTED = 0.98
"""Above this quantile of the donors' means, a mean grows only linearly on y's own scale."""


class _Fit(NamedTuple):
    """The observed and the missing rows' `designs` with the `chosen` terms, and by scale the
    weighted least-squares coefficients and residuals."""

    chosen: Floats
    designs: tuple[Floats, Floats]
    root: Floats
    coef: Floats
    residuals: Floats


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
        coef, residuals = regress(x, ones, root, self._z)
        likelihoods = self._likelihoods(residuals, ones)
        # A bound is evident if the best scale has it, at the price of one parameter.
        floor, ceiling = (
            bounded[(likelihoods - penalty * np.array(bounded)).argmax()]
            for bounded in ([s.floor for s in scales], [s.ceiling for s in scales])
        )
        self._support = Support.of(values, counts, masses, floor, ceiling)
        best = (likelihoods - self._penalties).argmax()
        self._terms = Terms(sample, self._z[best, None], len(y), coef[best])

    def draw(self, weights: Floats, rng: np.random.Generator) -> Floats:
        best, fit = self._choose(weights)
        self._sample.regression.report(f"chose {self._scales[best].name}")
        self._terms.report(fit.chosen)
        mean, new_mean = (linear_predictor(x.T, fit.coef[best]) for x in fit.designs)
        errors = unshrunk(fit.designs[0], weights, fit.root, fit.residuals[best])
        donors = Donors(mean, new_mean)
        spread, new_spread = self._spreads(np.abs(errors), donors.ranks(), weights)
        drawn = donors.draw(weights, rng, local=self._sample.without != "local_residuals")
        z = new_mean + new_spread * (errors / spread)[drawn]
        excess = np.maximum(new_mean - donors.quantile(_TRUSTED), 0)
        return self._support.nearest(self._scales[best].undo(z, excess, self._support.ends), rng)

    def _choose(self, weights: Floats) -> tuple[int, _Fit]:
        """The scale, and the fit with the terms that were chosen on it.

        The scales are compared given the terms that y's own needs, so that none stands in for a
        missing term. One that stretches high values is kept only if it needs no spline.
        """
        linear = self._fit(np.empty((0, 5)), weights)

        def fit_on(scale: int) -> _Fit:
            chosen = self._terms.choose(weights, linear.residuals[scale, None])
            return self._fit(chosen, weights) if len(chosen) else linear

        own = fit_on(0)
        if best := int((self._likelihoods(own.residuals, weights) - self._penalties).argmax()):
            other = fit_on(best)
            if self._scales[best].ceiling or HINGE not in other.chosen[:, 0]:
                return best, other
        return 0, own

    def _fit(self, chosen: Floats, weights: Floats) -> _Fit:
        designs = self._terms.extend(chosen)
        root = weighted_root(designs[0], weights)
        return _Fit(chosen, designs, root, *regress(designs[0], weights, root, self._z))

    def _likelihoods(self, residuals: Floats, weights: Floats) -> Floats:
        """The log-likelihood of y if the errors on each scale were normal (Box and Cox 1964)."""
        shares = weights / weights.sum()
        variances = np.maximum((residuals * residuals) @ shares, 1e-300)
        return len(weights) * (self._log_slopes @ shares - np.log(variances) / 2)

    def _spreads(
        self, sizes: Floats, ranks: tuple[Floats, Floats], weights: Floats
    ) -> tuple[Floats, Floats]:
        """log σ is linear in the rank of the mean, and in the predictors that the score test finds.
        It is never taken beyond its range among the donors."""
        sample, (p, n) = self._sample, self._sample.observed.shape
        if sample.without == "spread" or self._terms.too_few or not sizes.any():
            return np.ones(n), np.ones(len(ranks[1]))
        sizes = sizes * (weights.sum() / (sizes @ weights))
        rough = np.log(sizes + 0.5)[None]
        observed = np.array([sample.observed[0], ranks[0]])
        missing = np.array([sample.missing[0], ranks[1]])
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
