"""`simstudy.impute`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.data.kinds import Declared
from simstudy.imputing.call import Call
from simstudy.imputing.carrying_out import carry_out
from simstudy.imputing.imputations import Imputations


def impute(
    data: pd.DataFrame,
    method: Any = None,
    m: int = 5,
    maxit: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    formula: str | list[str] | None = None,
    model: str = "linear",
    types: Mapping[Any, Declared] | None = None,
    predictors: Any = None,
    leave: Any = None,
    bounds: Mapping[Any, Sequence[Any]] | None = None,
    blocks: Sequence[Sequence[Any]] | None = None,
    derived: Mapping[Any, str] | None = None,
    cluster: Any = None,
    delta: Mapping[Any, Any] | None = None,
    indicators: bool = False,
    only_if: Mapping[Any, str] | None = None,
    ignore: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Imputations:
    """Impute the missing values of a data frame m times.

    A mistake in the arguments raises ValueError before any work starts.

    Args:
        data: The incomplete table. It is not changed.
        method: A method's name, your own imputer, or a mapping from columns to methods. Without
            one, chained equations choose a method by each column's type.
        m: The number of imputations.
        maxit: The number of iterations of each chain. By default it is the method's own.
        seed: The random seed. Without one, a fresh seed is drawn, and printed with the result.
        options: The method's settings.
        formula: The analysis, for a method that needs to know it. Competing risks have a list.
        model: The formula's model, such as "logistic" or "cox".
        types: By column: "continuous", "semicontinuous", "binary", "ordinal", "nominal", "ignore",
            or a list of its levels in their order.
        predictors: Lists of predictors by column, a 0/1 matrix with a row for each imputed column,
            or the smallest correlation that makes a column a predictor.
        leave: Missing values that are to stay missing, though their columns still help to predict.
            Give columns, a boolean mask of the table, or a mapping from columns to masks of rows.
        bounds: By column, the (low, high) limits of the imputed values. None is no limit.
        blocks: Lists of columns that are copied from one donor together.
        derived: By column, an expression such as "weight / height**2". A new name adds a column.
        cluster: The column that labels the clusters of two-level data.
        delta: By column, an offset for its imputed values: a number, an expression, a mapping with
            `offset` and `scale`, or one from a nominal column's levels to offsets of their logits.
        indicators: Whether the other columns' missingness indicators are among the predictors.
        only_if: By column, a condition such as "smoker == 1". Where it is false, a missing value
            stays missing.
        ignore: A boolean mask of rows that are imputed, but to which no model is fitted.
        n_jobs: The number of worker processes, or -1 for all cores. It does not change the result.
        progress: Whether to show a bar. By default it is shown in a terminal or a notebook.
    """
    return carry_out(Call(**locals()))
