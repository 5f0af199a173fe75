"""What a kind of data in the atlas consists of, and the terms that its analysis may use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from simstudy.analysis.estimands.parts import Coefficient, Statistic
from simstudy.analysis.estimands.stack import Stack
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.arrays import Floats
from simstudy.data.table import Column
from simstudy.numerics.models.cox import fit_cox
from simstudy.numerics.models.logit import fit_logit

_TERMS: dict[str, Callable[[Stack], Any]] = {
    "mean": lambda stack: stack["y"],
    "mean of y^2": lambda stack: stack["y"] ** 2,
    "P(y > 0.9)": lambda stack: 1.0 * (stack["y"] > 0.9),
    "P(y > 1)": lambda stack: 1.0 * (stack["y"] > 1),
    "P(y > 3)": lambda stack: 1.0 * (stack["y"] > 3),
    "P(|y| < 1)": lambda stack: 1.0 * (np.abs(stack["y"]) < 1),
    "P(0)": lambda stack: 1.0 * (stack["y"] == 0),
    "P(1)": lambda stack: 1.0 * (stack["y"] == 1),
    "second share": lambda stack: 1.0 * (stack["y"] == 1),
    "top share": lambda stack: 1.0 * (stack["y"] == 2),
    "x1:x2": lambda stack: stack["x1"] * stack["x2"],
    "x1:g": lambda stack: stack["x1"] * stack["g"],
    "x1^2": lambda stack: stack["x1"] ** 2,
    "log(x1)": lambda stack: np.log(stack["x1"]),
    "sin(2 x2)": lambda stack: np.sin(2 * stack["x2"]),
}


@dataclass(frozen=True)
class Data:
    """A kind of data. `draw` gives n values of each column, and `lost` each row's chance of a gap
    in each of `targets`, which go missing independently."""

    columns: tuple[Column, ...]
    draw: Callable[[int, Generator], tuple[Floats, ...]]
    lost: Callable[[Floats], Any]
    estimands: Mapping[str, tuple[Statistic, float]]
    targets: tuple[str, ...] = ("y",)

    @property
    def statistics(self) -> Statistics:
        return Statistics({name: part for name, (part, _) in self.estimands.items()}, _TERMS)


def coefficients(predictors: tuple[str, ...], **truths: float) -> dict[str, Any]:
    """Estimands of the least-squares regression of y on `predictors`."""
    terms = {name: None if name == "Intercept" else name for name in truths}
    return {name: (Coefficient("y", predictors, terms[name]), truths[name]) for name in truths}


@dataclass(frozen=True)
class LogRatio(Statistic):
    """A coefficient of the logistic regression of y, or with `event` of the Cox regression."""

    predictors: tuple[str, ...]
    term: str
    event: str | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return "y", *self.predictors, *([self.event] if self.event else [])

    def __call__(self, stack: Stack) -> Floats:
        return np.array([self._of_table(stack, i) for i in range(stack.m)]).T

    def _of_table(self, stack: Stack, i: int) -> tuple[float, float, float]:
        x, y = np.array([stack[name][i] for name in self.predictors]), stack["y"][i]
        j = self.predictors.index(self.term)
        if self.event:
            cox = fit_cox(x.T, y, stack[self.event][i])
            return cox.coef[j], cox.variances[j], stack[self.event][i].sum() - len(x)
        logit = fit_logit(np.vstack([x, np.ones(len(y))]).T, y)
        return logit.coef[0, j], logit.variances[0, j], len(y) - len(x) - 1
