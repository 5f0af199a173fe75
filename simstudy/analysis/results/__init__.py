"""Reading what a user's function returns: named numbers, or another library's fitted model."""

from collections.abc import Mapping
from typing import Any

from simstudy.analysis.results.base import Named, Result
from simstudy.analysis.results.lifelines import Lifelines
from simstudy.analysis.results.statsmodels import Statsmodels
from simstudy.base.errors import UserError


def read(result: Any) -> Result:
    if isinstance(result, Mapping):
        return Named(result)
    if hasattr(result, "params") and hasattr(result, "cov_params"):
        return Statsmodels(result)
    if hasattr(result, "params_") and hasattr(result, "standard_errors_"):
        return Lifelines(result)
    raise UserError(
        "The function must return a fitted statsmodels result, as `….fit()` does, a fitted "
        "lifelines regression, or a mapping from names to (estimate, variance). "
        f"A {type(result).__name__} has no coefficients with a covariance."
    )
