"""Telling the shape of an outside imputer from its methods."""

from collections.abc import Mapping
from typing import Any

from simstudy.base.errors import UserError
from simstudy.imputers.adapters.base import Adapter


def _has(source: object, *methods: str) -> bool:
    return all(callable(getattr(source, name, None)) for name in methods)


def imputes_a_column(source: object) -> bool:
    return _has(source, "impute_column")


def adapt(source: Any, settings: Mapping[str, Any], prefix: str) -> Any:
    """An `Imputer` or, for a `ColumnImputer`, a `ColumnMethod`. `prefix` is such as 'arms.a.'."""
    adapter = _shape(source, prefix)(source, dict(settings))
    adapter.validate(prefix)
    return adapter


def _shape(source: object, prefix: str) -> type[Adapter]:
    # Imported here, as the workers of built-in methods need no pandas.
    from simstudy.imputers.adapters.columns import ColumnAdapter
    from simstudy.imputers.adapters.scikit import ScikitAdapter
    from simstudy.imputers.adapters.tables import FitOnceAdapter, FunctionAdapter

    if imputes_a_column(source):
        return ColumnAdapter
    if _has(source, "fit", "draw"):
        return FitOnceAdapter
    if _has(source, "fit_transform", "get_params"):
        return ScikitAdapter
    if callable(source) and not isinstance(source, type):
        return FunctionAdapter
    raise UserError(
        f"{prefix}method is not a method: expected a function of (data, rng), a class with fit and "
        "draw or with impute_column, or a scikit-learn imputer."
    )
