"""Robbins (2021), section 4: six columns of mixed kinds, and how they go missing."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt
from scipy.special import expit

from simstudy.amputation.mechanism import Amputation
from simstudy.base.arrays import Bools, Floats
from simstudy.data.table import Column, Kind, Table

COLUMNS = (
    Column("X1", Kind.NOMINAL, (1, 2, 3, 4)),
    Column("X2"),
    Column("X3"),
    Column("X4", Kind.BINARY, (0, 1)),
    Column("X5", Kind.ORDINAL, (1, 2, 3, 4)),
    Column("X6", Kind.BINARY, (0, 1)),
)

Four = tuple[float, float, float, float]


@dataclass(frozen=True)
class Design:
    """`design` is `tables` for the one that gives the paper's tables, `printed` for its text's."""

    n: PositiveInt
    mechanism: Literal["mcar", "mar", "nmar"]
    design: Literal["tables", "printed"]
    gamma: Four
    gamma_as_printed: Four
    correlation: Annotated[float, Field(ge=0, le=0.9)]
    cuts: tuple[float, float, float]
    rho: Four
    xi: Four
    missing_intercept: float
    missing_slopes: dict[Literal["X1", "X2", "X3", "X4", "X5", "X6"], float]

    @property
    def printed(self) -> bool:
        return self.design == "printed"

    @property
    def shifts(self) -> Floats:
        """γ, the mean of Z2 to Z5 at each level of X1."""
        return np.array(self.gamma_as_printed if self.printed else self.gamma)


def generate(design: Design, rng: np.random.Generator) -> Table:
    """Z_j = γ[X1] + ψ_j gives X2 to X5, and P(X6 = 1) = expit(ρ[X1] + ξ'ψ).

    X1 is uniform. ψ is normal with unit variances and equal correlations.
    """
    x1 = rng.integers(4, size=design.n)
    noise = rng.standard_normal((5, design.n))
    psi = np.sqrt(design.correlation) * noise[0] + np.sqrt(1 - design.correlation) * noise[1:]
    x2, x3, z4, z5 = design.shifts[x1] + psi
    x4 = z4 <= 0 if design.printed else z4 > 0
    x5 = np.searchsorted(np.sort(design.cuts), z5)
    x6 = rng.random(design.n) < expit(np.array(design.rho)[x1] + np.array(design.xi) @ psi)
    return Table(COLUMNS, np.column_stack([x1, x2, x3, x4, x5, x6]))


def ampute(design: Design, table: Table, rng: np.random.Generator) -> Bools:
    """Independently, P(X_j missing) = 1 / (1 + exp(a + b_j x)); as printed, its complement.

    The driver x is 0 (mcar), X2 (mar) or X_j itself (nmar), with X1 and X5 counting from 1.
    """
    sign, models = 1 if design.printed else -1, {}
    for name, slope in design.missing_slopes.items():
        model = models[str(name)] = {"Intercept": sign * design.missing_intercept}
        if design.mechanism != "mcar":
            model["X2" if design.mechanism == "mar" else name] = sign * slope
    return Amputation(logistic=models).missing(table, rng)
