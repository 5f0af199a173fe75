"""Telling the shape of an outside imputer from its methods."""

import inspect
from collections.abc import Mapping
from typing import Any

from simstudy.base.errors import UserError
from simstudy.imputers.adapters.base import Adapter, argument_names


def _has(source: object, *methods: str) -> bool:
    return all(callable(getattr(source, name, None)) for name in methods)


def imputes_a_column(source: object) -> bool:
    return _has(source, "impute_column")


def adapt(source: Any, settings: Mapping[str, Any], prefix: str, formula: Any = None) -> Any:
    """An `Imputer`, an `Estimator` or a `ColumnMethod`. `prefix` is such as 'arms.a.'."""
    adapter = _shape(source, settings, prefix)(source, dict(settings), formula)
    adapter.validate(prefix)
    return adapter


def _shape(source: object, settings: Mapping[str, Any], prefix: str) -> type[Adapter]:
    # Imported here, as the workers of built-in methods need no pandas.
    from simstudy.imputers.adapters.columns import ColumnAdapter
    from simstudy.imputers.adapters.estimators import EstimatorAdapter
    from simstudy.imputers.adapters.scikit import ScikitAdapter
    from simstudy.imputers.adapters.tables import FitOnceAdapter, FunctionAdapter

    if imputes_a_column(source):
        return ColumnAdapter
    if _has(source, "fit", "draw"):
        return FitOnceAdapter
    if _has(source, "fit_transform", "get_params"):
        return ScikitAdapter
    if callable(source) and not isinstance(source, type):
        fit = inspect.signature(source).parameters.get("fit")
        estimates = fit is not None and fit.default is fit.empty and "fit" not in settings
        return (
            EstimatorAdapter
            if estimates and "fit" not in argument_names(source)[:2]
            else FunctionAdapter
        )
    raise UserError(
        f"{prefix}method is not a method: expected a function of (data, rng), a class with fit and "
        "draw or with impute_column, or a scikit-learn imputer."
    )
