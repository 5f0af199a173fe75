"""The public shapes of an imputer that is a class. Its constructor's arguments are its settings.

Any imputer, a function too, may have the attribute `kinds`, the kinds of column that it imputes
(continuous, semicontinuous, binary, ordinal, nominal), and `deterministic`, if it draws nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import ArrayLike
    from pandas import DataFrame, Series


class TableImputer(Protocol):
    """Fits once and draws m tables. Each incomplete table gets an instance of its own."""

    def fit(self, data: DataFrame, rng: Generator) -> object:
        """Learn from the incomplete table. What this returns is not used."""

    def draw(self, rng: Generator) -> DataFrame:
        """One completed table."""


class ColumnImputer(Protocol):
    """Imputes one column from the others, as a step of chained equations."""

    def impute_column(
        self, y_obs: Series, x_obs: DataFrame, x_mis: DataFrame, rng: Generator
    ) -> ArrayLike:
        """A value of y for each row of `x_mis`. The predictors have no gaps, and no intercept."""
