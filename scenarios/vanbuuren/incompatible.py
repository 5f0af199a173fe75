"""Section 6: a bivariate normal pair, imputed by conditional models that no joint one has."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from simstudy.analysis.estimands.parts import Coefficient, Mean, OfColumn, without_variance
from simstudy.analysis.estimands.stack import Stack
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.arrays import Floats
from simstudy.data.table import Column, Table


@dataclass(frozen=True)
class DrawnSlopeOverVariance(OfColumn):
    """β*/σ*² in the last draw of a column's own imputation model, which has one predictor.

    Two linear models for a pair of columns are compatible only if theirs are equal (van Buuren et
    al. 2006, section 6). An arm that makes no such draw has no value.
    """

    has_variance: ClassVar[bool] = False
    optional: ClassVar[bool] = True

    def __call__(self, stack: Stack) -> Floats:
        draws = stack.draws.get(self.column)
        if draws is None or draws.slopes.shape[1] != 1:
            return without_variance(np.full(stack.m, np.nan))
        return without_variance(draws.slopes[:, 0] / draws.sigma**2)


COLUMNS = (Column("y1"), Column("y2"))
STATISTICS = Statistics(
    {
        "compat_1": DrawnSlopeOverVariance("y2"),
        "compat_2": DrawnSlopeOverVariance("y1"),
        "mean_y1": Mean("y1"),
        "slope": Coefficient("y1", ("y2",), "y2"),
    }
)


@dataclass(frozen=True)
class Design:
    """Both variances are 1."""

    n: PositiveInt
    mean: float
    correlation: Annotated[float, Field(gt=-1, lt=1)]


def generate(design: Design, rng: np.random.Generator) -> Table:
    (y1, noise), rho = rng.standard_normal((2, design.n)), design.correlation
    y2 = rho * y1 + np.sqrt(1 - rho * rho) * noise
    return Table(COLUMNS, design.mean + np.column_stack([y1, y2]))


def estimands(design: Design) -> dict[str, dict[str, Any]]:
    """The truth of `compat_1` and `compat_2` is the linear models' ρ / (1 − ρ²)."""
    rho = design.correlation
    compatible = dict.fromkeys(("compat_1", "compat_2"), rho / (1 - rho * rho))
    return STATISTICS.declare({**compatible, "mean_y1": design.mean, "slope": rho})
