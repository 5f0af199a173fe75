"""One analysis repeated on every completed table: by a formula, or by a user's function."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from simstudy.analysis.models import Analysis, Fit, Model
from simstudy.analysis.syntax import columns_in
from simstudy.analysis.variables import numeric
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Completed, Kind


class Repeated(Protocol):
    """`outcome` is equal for two analyses whose likelihoods can be compared."""

    title: str
    outcome: object
    names: list[str]
    fits: list[Fit]
    notes: list[str]

    def logliks(self, parameters: Iterable[Floats]) -> Floats:
        """Each table's log-likelihood, at that table's entry in `parameters`."""

    def r_squared(self, adjusted: bool) -> Floats:
        """Each table's R²."""

    def design(self) -> Floats:
        """The first table's design matrix."""


class ByFormula:
    def __init__(self, formula: str, model: str, data: Completed) -> None:
        self._data, self._analysis = data, Analysis(formula, model, data)
        self.names, self.notes, levels = self._analysis.names, [], self._analysis.levels
        self.title = f"{model} model {formula}"
        bound = self._analysis.formula
        self.outcome: object = model, bound.response.name, bound.event and bound.event.name
        if model == Model.LOGISTIC:
            self.title += f", for the odds of {levels[1]}"
        if model == Model.ORDINAL and self._unordered():
            self.notes.append(
                f"{bound.response.name} has no order of its own, so it is taken as "
                f"{' < '.join(levels)}. Give its levels in order if that is wrong."
            )
        self.fits = list(self._fit())

    def refit(self, formula: str) -> "ByFormula":
        """The same model on the same rows, with fewer terms."""
        names = self._data.table.names
        try:
            columns_in(formula, names, names)
        except UserError as error:
            raise UserError(f"The null model can use only the model's columns. {error}") from None
        return ByFormula(formula, self._analysis.model, self._data)

    def logliks(self, parameters: Iterable[Floats]) -> Floats:
        return np.array(list(map(self._analysis.loglik, self._data, parameters)))

    def r_squared(self, adjusted: bool) -> Floats:
        if self._analysis.model is not Model.LINEAR:
            raise UserError(f"R² needs a linear model, not a {self._analysis.model} one.")
        pairs = zip(self._data, self.fits, strict=True)
        return np.array([self._analysis.r_squared(rows, fit, adjusted) for rows, fit in pairs])

    def design(self) -> Floats:
        return self._analysis.formula.design(next(iter(self._data)))

    def _fit(self) -> Iterator[Fit]:
        for i, rows in enumerate(self._data):
            try:
                yield self._analysis.fit(rows)
            except ValueError as error:
                raise UserError(f"Cannot fit the {self.title} to table {i}: {error}.") from None

    def _unordered(self) -> bool:
        table, response = self._data.table, self._analysis.formula.response
        column = table.columns[table.position(response.sources[0])]
        return column.kind is Kind.NOMINAL and not (numeric(column) or response.expression)


class ByFunction:
    """From statsmodels results, or any objects with `params` and `cov_params()`."""

    def __init__(self, results: list[Any]) -> None:
        if not all(hasattr(r, "params") and hasattr(r, "cov_params") for r in results):
            raise UserError(
                "The function must return a fitted statsmodels result, as `….fit()` does, "
                f"not a {type(results[0]).__name__}."
            )
        self._results, self.names = results, _names(results[0])
        for result in results:
            if differing := sorted(set(_names(result)) ^ set(self.names)):
                raise UserError(f"The term {differing[0]} is in some tables' fits but not all.")
            if _names(result) != self.names:
                raise UserError("The terms are not in the same order in every table's fit.")
        self.title = f"{type(getattr(results[0], 'model', results[0])).__name__} model"
        self.outcome: object = self.title
        self.fits, self.notes = [_as_fit(result) for result in results], list[str]()

    def logliks(self, parameters: Iterable[Floats]) -> Floats:
        for result, fit in zip(self._results, self.fits, strict=True):
            try:
                usable = np.isclose(_loglik(result, fit.parameters), result.llf)
            except (AttributeError, NotImplementedError, TypeError, ValueError):
                usable = False
            if not usable:
                raise UserError(f"The {self.title} has no likelihood to test with. Use d1.")
        return np.array(list(map(_loglik, self._results, parameters)))

    def r_squared(self, adjusted: bool) -> Floats:
        if not hasattr(self._results[0], "rsquared"):
            raise UserError(f"The {self.title} has no R².")
        return np.array([r.rsquared_adj if adjusted else r.rsquared for r in self._results])

    def design(self) -> Floats:
        model = getattr(self._results[0], "model", None)
        if getattr(model, "exog", None) is None:
            raise UserError(f"Cannot tell whether one {self.title} is nested in the other.")
        return np.asarray(model.exog, dtype=np.float64)  # type: ignore[union-attr]


def _names(result: Any) -> list[str]:
    if (index := getattr(result.cov_params(), "index", None)) is not None:
        return [":".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in index]
    names = getattr(getattr(result, "model", None), "exog_names", None) or []
    size = np.size(result.params)
    return list(map(str, names if len(names) == size else range(size)))


def _is_least_squares(result: Any) -> bool:
    return hasattr(result, "ssr") and hasattr(result.model, "wendog")


def _as_fit(result: Any) -> Fit:
    coef = np.asarray(result.params, dtype=np.float64).ravel(order="F")
    n = len(result.model.endog) if hasattr(result, "model") else 0
    parameters = np.append(coef, result.ssr / n) if _is_least_squares(result) else coef
    converged = getattr(result, "mle_retvals", None) or {}
    return Fit(
        parameters,
        np.atleast_2d(np.asarray(result.cov_params(), dtype=np.float64)),
        np.zeros(len(coef), dtype=bool),
        n,
        max(float(getattr(result, "df_resid", np.inf)), 1.0),
        bool(converged.get("converged", getattr(result, "converged", True))),
    )


def _loglik(result: Any, parameters: Floats) -> float:
    """statsmodels maximises over a linear model's variance, which D3 must hold fixed."""
    model = result.model
    if not _is_least_squares(result):
        return float(model.loglike(parameters))
    n, variance = len(model.wendog), parameters[-1]
    rss = np.sum((model.wendog - model.wexog @ parameters[:-1]) ** 2)
    return result.llf - (n * np.log(variance * n / result.ssr) + rss / variance - n) / 2
