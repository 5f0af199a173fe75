"""Performance measures with their Monte Carlo standard errors.

Morris, White and Crowther (2019), Table 6. θ is the truth, S the SD of the n estimates, and M the
root of the mean squared standard error. Measures of the standard error (`empse`, `modelse`, `se`,
`relerror`, `relprec`) are on the scale on which the estimand is pooled.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.base.arrays import Floats, Ints

REJECTION = "rejection"
"""The one measure of a test: its type I error or its power."""

_TEST_LEVEL = 0.05

Measured = tuple[Floats, Floats]
"""A value and its Monte Carlo standard error, for each estimand."""


@dataclass(frozen=True)
class Replications:
    """One arm's results in one cell. The arrays after `reps` are replications × estimands.

    `labels` name the scenario, the cell and the arm, and `p_values` are those of each test.
    """

    estimands: Estimands
    reps: Ints
    estimate: Floats
    se: Floats
    df: Floats
    ci_low: Floats
    ci_high: Floats
    fmi: Floats
    labels: Mapping[str, Any] = field(default_factory=dict)
    p_values: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        outcomes: Estimands,
        reps: Ints,
        statistics: Mapping[str, Floats],
        labels: Mapping[str, Any],
    ) -> "Replications":
        """From stored statistics, which hold the tests after the estimands."""
        k = len(outcomes.without_tests.names)
        p_values = dict(zip(outcomes.names[k:], statistics["estimate"].T[k:], strict=True))
        own = {name: values[:, :k] for name, values in statistics.items()}
        return cls(outcomes.without_tests, reps, **own, labels=labels, p_values=p_values)

    @property
    def error(self) -> Floats:
        return self.estimate - self.estimands.truth

    @property
    def scaled(self) -> Floats:
        return self.estimands.to_pooling_scale(self.estimate)


@dataclass(frozen=True)
class Measure:
    """`applies` picks the estimands that get a row. A `proportion` is a share of replications."""

    compute: Callable[[Replications], Measured]
    applies: Callable[[Estimand], bool] = lambda estimand: True
    proportion: bool = False


def sd(values: Floats) -> Floats:
    """The SD over replications, which one replication does not have."""
    return values.std(axis=0, ddof=1) if len(values) > 1 else np.full(values.shape[1], np.nan)


def mean(values: Floats) -> Measured:
    """The mean, with the error SD / √n."""
    return values.mean(axis=0), sd(values) / np.sqrt(len(values))


def root_mean_square(values: Floats) -> Measured:
    """R = √mean(values²), with the error MCSE(R²) / (2R)."""
    square, mcse = mean(values**2)
    return np.sqrt(square), np.where(mcse == 0, 0.0, mcse / (2 * np.sqrt(square)))


def _inside(r: Replications, point: Floats | float) -> Measured:
    """The share p of intervals that hold a point, ends included, with the error √(p(1 − p)/n)."""
    p = ((r.ci_low <= point) & (point <= r.ci_high)).mean(axis=0)
    return p, np.sqrt(p * (1 - p) / len(r.reps))


def _power(r: Replications) -> Measured:
    """The share of intervals that exclude 0."""
    share, mcse = _inside(r, 0.0)
    return 1 - share, mcse


def rejection(p_values: Floats) -> tuple[float, float, int]:
    """The share of the tests that reject at the 5% level, its error, and how many were done."""
    if not (n := int(np.isfinite(p_values).sum())):
        return np.nan, np.nan, 0
    share = float((p_values <= _TEST_LEVEL).sum() / n)
    return share, (share * (1 - share) / n) ** 0.5, n


def _relative_bias(r: Replications) -> Measured:
    """bias / θ, missing where θ is 0."""
    truth = np.where(r.estimands.truth == 0, np.nan, r.estimands.truth)
    bias, mcse = mean(r.error)
    return bias / truth, mcse / np.abs(truth)


def _empirical_se(r: Replications) -> Measured:
    """S, with the error S / √(2(n − 1))."""
    s = sd(r.scaled)
    return s, s / np.sqrt(2 * (len(r.reps) - 1))


def _relative_error(r: Replications) -> Measured:
    """100 (M/S − 1). The relative errors of M and S add in squares."""
    (model, model_mcse), (empirical, empirical_mcse) = root_mean_square(r.se), _empirical_se(r)
    ratio = model / empirical
    return 100 * (ratio - 1), 100 * ratio * np.hypot(model_mcse / model, empirical_mcse / empirical)


def _has_variance(estimand: Estimand) -> bool:
    return estimand.has_variance


MEASURES = {
    "mean": Measure(lambda r: mean(r.estimate)),
    "bias": Measure(lambda r: mean(r.error)),
    "rel_bias": Measure(_relative_bias),
    "empse": Measure(_empirical_se),
    "modelse": Measure(lambda r: root_mean_square(r.se), _has_variance),
    "relerror": Measure(_relative_error, _has_variance),
    "mse": Measure(lambda r: mean(r.error**2)),
    "rmse": Measure(lambda r: root_mean_square(r.error)),
    "coverage": Measure(lambda r: _inside(r, r.estimands.truth), _has_variance, True),
    "be_coverage": Measure(lambda r: _inside(r, r.estimate.mean(axis=0)), _has_variance, True),
    "power": Measure(_power, _has_variance, True),
    "width": Measure(lambda r: mean(r.ci_high - r.ci_low), _has_variance),
    "se": Measure(lambda r: mean(r.se), _has_variance),
    "fmi": Measure(lambda r: mean(r.fmi), _has_variance),
}
