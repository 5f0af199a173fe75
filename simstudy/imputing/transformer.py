"""`simstudy.Imputer`."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from simstudy.base.errors import UserError
from simstudy.imputing.api import impute


class Imputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A scikit-learn transformer that fills each missing value with one random draw.

    The models are fitted to the training rows alone. A data frame comes back as one, with its
    dtypes. The arguments are those of `simstudy.impute`. One completed table serves prediction;
    standard errors need several.
    """

    def __init__(
        self,
        method: Any = None,
        seed: int | None = 1,
        *,
        options: Mapping[str, Any] | None = None,
        types: Mapping[Any, Any] | None = None,
    ) -> None:
        self.method, self.seed, self.options, self.types = method, seed, options, types

    def fit(self, X: Any, y: Any = None) -> Self:
        """Impute the training rows. `y` is not used, as new rows would not have it."""
        data = _as_frame(X)
        self.imputations_ = impute(
            data,
            self.method,
            1,
            seed=self.seed,
            progress=False,
            options=self.options,
            types=self.types,
        )
        self.n_features_in_ = data.shape[1]
        if all(isinstance(name, str) for name in data.columns):
            self.feature_names_in_ = data.columns.to_numpy(dtype=object)
        return self

    def transform(self, X: Any) -> Any:
        """The rows with their missing values filled."""
        check_is_fitted(self)
        rows, data = _as_frame(X), self.imputations_.data
        assert data is not None
        if not isinstance(X, pd.DataFrame):
            if rows.shape[1] != self.n_features_in_:
                raise UserError(
                    f"X has {rows.shape[1]} features, but Imputer is expecting "
                    f"{self.n_features_in_} features as input."
                )
            rows.columns = data.columns
        imputations = self.imputations_ if rows.equals(data) else self.imputations_.transform(rows)
        completed = imputations.complete(0)[data.columns]
        return completed if isinstance(X, pd.DataFrame) else completed.to_numpy()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _as_frame(X: Any) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame):
        return X
    return pd.DataFrame(
        check_array(X, dtype=[np.float64, np.float32], ensure_all_finite="allow-nan")
    )
