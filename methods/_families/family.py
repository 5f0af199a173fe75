"""Imputing from a parametric family: the fit, the draw of the parameters, and the fallbacks.

A family lists its `parameters` with their links, and gives `loglik` and `sample` as functions of
them. All coefficients are drawn together from N(MLE, inverse information).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import PositiveInt
from scipy.special import expit, logit

from simstudy.base.arrays import Floats
from simstudy.imputers.protocols import Draw, Regression

from ..pmm import Pmm
from .likelihood import Likelihood, Maximum
from .support import Numeric, tamed
from .terms import orthonormal

_ROWS_PER_COEFFICIENT = 5
"""With fewer, only the first parameter depends on the predictors."""


@dataclass(frozen=True)
class Parameter:
    """A parameter as a function of its linear predictor η, which is 0 where the fit begins.

    With the least-squares line x'b and the spread s of its residuals, the links are: `location`
    x'b + s η; `scale` s exp(η); `mean` ȳ exp(η); and `log`, `logit` and `identity`, which begin
    at `start`. A parameter that is not `modelled` is the same in all rows.
    """

    link: Literal["location", "scale", "mean", "log", "logit", "identity"]
    modelled: bool = True
    start: float = 1.0

    def inverse(self, line: Floats, spread: float, mean: float) -> Callable[[Floats], Floats]:
        if self.link == "location":
            return lambda eta: line + spread * eta
        if self.link == "identity":
            return lambda eta: self.start + eta
        if self.link == "logit":
            return lambda eta: expit(logit(self.start) + eta)
        unit = {"scale": spread, "mean": mean, "log": self.start}[self.link]
        return lambda eta: unit * np.exp(eta)


@dataclass(frozen=True)
class Family(Numeric):
    """`splines` is the degrees of freedom of each numeric predictor; 1 is a straight line."""

    splines: PositiveInt = 1

    parameters: ClassVar[Sequence[Parameter]]
    loglik: ClassVar[Callable[..., Floats]]
    """Of y and the parameters, for each row. Terms without a parameter can be left out."""
    sample: ClassVar[Callable[..., Any]]
    """Of a generator and the parameters, each of which has a value for every row."""

    def fit(self, regression: Regression) -> Draw:
        y = regression.y
        parameters = self.fit_parameters(regression, regression.x_obs, y, y)
        if parameters is None:
            return self.by_matching(regression)
        return tamed(lambda rng: self.sample(rng, *parameters(rng)), regression, self.support)

    def by_matching(self, regression: Regression) -> Draw:
        regression.report("fit did not converge, so imputed by pmm")
        return Pmm().fit(regression)

    def fit_parameters(
        self, regression: Regression, x: Floats, y: Floats, rough: Floats
    ) -> Callable[[np.random.Generator], list[Floats]] | None:
        """What draws the parameters of the rows to impute, or None if no fit converges.

        `y` is what `loglik` gets for the rows x, and `rough` is one number for each of them.
        """
        x, x_mis = orthonormal(regression, x, self.splines)
        line = rough @ x / len(x)
        spread, mean = 1.25 * np.abs(rough - x @ line).mean(), rough.mean()
        links, links_mis = (
            [parameter.inverse(rows @ line, spread, mean) for parameter in self.parameters]
            for rows in (x, x_mis)
        )

        def loglik(etas: Sequence[Floats]) -> Floats:
            return self.loglik(y, *(link(eta) for link, eta in zip(links, etas, strict=True)))

        if (maximum := self._maximise(regression, loglik, x)) is None:
            return None
        regression.start = maximum.coef

        def draw(rng: np.random.Generator) -> list[Floats]:
            coef, rejected = maximum.draw(rng)
            event = f"{regression.column.name}: implausible parameters, so drawn again"
            regression.record.count(event, rejected)
            etas, zeros = maximum.likelihood.predictors(coef, x_mis), np.zeros(len(x_mis))
            return [link(eta + zeros) for link, eta in zip(links_mis, etas, strict=True)]

        return draw

    def _maximise(
        self, regression: Regression, loglik: Callable[[Sequence[Floats]], Floats], x: Floats
    ) -> Maximum | None:
        full = [x.shape[1] if parameter.modelled else 1 for parameter in self.parameters]
        simple = full[:1] + [1] * len(full[1:])
        if full != simple:
            if len(x) < _ROWS_PER_COEFFICIENT * sum(full):
                cause = "too few observed values"
            elif maximum := Likelihood(loglik, x, full).fit(regression.start):
                return maximum
            else:
                cause = "fit did not converge"
            regression.report(f"{cause}, so only the first parameter has predictors")
        return Likelihood(loglik, x, simple).fit(regression.start)
