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
    """Impute a data frame m times. A mistake raises ValueError before any work starts.

    method: a name, your own imputer, or a mapping from columns to methods. Without one, chained
        equations choose by each column's type. `options` are the method's settings.
    seed: without one, a fresh seed is drawn, and printed with the result.
    formula, model: the analysis, for a method that needs it. Competing risks have a list.
    types: by column, continuous, semicontinuous, binary, ordinal, nominal, ignore, or a list of
        levels in their order.
    predictors: lists by column, a 0/1 matrix with a row for each target, or a least correlation.
    leave: columns, or a boolean mask of cells, whose gaps stay. They still help to predict.
        A mapping gives a mask of rows for each of some columns.
    bounds: by column, (low, high) for the imputed values. None is no bound.
    blocks: lists of columns that are copied from one donor together.
    derived: by column, an expression such as "weight / height**2". A new name adds a column.
    cluster: the column that labels the clusters of two-level data.
    delta: by column, an offset for its imputed values: a number, an expression, a mapping with
        `offset` and `scale`, or one from a nominal column's levels to offsets of their logits.
    indicators: whether the other columns' missingness indicators are among the predictors.
    only_if: by column, a condition such as "smoker == 1". Where it is false, a gap stays.
    ignore: a boolean mask of rows that are imputed, but inform no model.
    n_jobs: worker processes, or -1 for all cores. The result does not depend on it.
    progress: whether to show a bar. By default it is shown in a terminal or a notebook.
    """
    return carry_out(Call(**locals()))
