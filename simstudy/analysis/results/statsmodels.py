"""A fitted model of statsmodels, or any object with `params` and `cov_params()`."""

from functools import cached_property
from typing import Any

import numpy as np

from simstudy.analysis.fit import Fit, Specification, meaning_of
from simstudy.analysis.mixed import components
from simstudy.analysis.results.base import Result
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.numerics.models.mixed import degrees_of_freedom

_GIVEN = {
    "outcome": "endog",
    "events": "status",
    "entry times": "entry",
    "strata": "strata",
    "clusters": "groups",
    "random effects": "exog_re",
    "frequency weights": "freq_weights",
    "variance weights": "var_weights",
}


class Statsmodels(Result):
    def __init__(self, result: Any) -> None:
        self._result = result
        self._model: Any = getattr(result, "model", None)
        self._kinds = {cls.__name__ for cls in type(self._model).__mro__}
        self.title = f"{type(self._model or result).__name__} model"
        self._refuse_unreadable()
        try:
            covariance = result.cov_params()
        except ValueError:
            raise UserError(f"The {self.title} has no covariance. Are terms collinear?") from None
        self.names = _names(result, covariance)
        parameters = np.asarray(result.params, dtype=np.float64).ravel(order="F")
        vcov = np.atleast_2d(np.array(covariance, dtype=np.float64))
        status = getattr(result, "mle_retvals", None) or {}
        converged = bool(status.get("converged", getattr(result, "converged", True)))
        aliased = np.zeros(len(parameters), dtype=bool)
        fit = Fit(parameters.copy(), vcov, self._dfcom(), parameters, aliased, None, converged)
        if self._least_squares:
            fit.parameters = np.append(parameters, result.ssr / len(result.model.wendog))
        super().__init__(self.title, self.names, fit)
        self._find_aliasing(fit)
        self._drop_invalid_variances()
        self._to_named_scale(fit)
        self._read_codings()

    def specification(self) -> Specification:
        model, family = self._model, getattr(self._model, "family", None)
        kind = self.title, type(family), type(getattr(family, "link", None))
        offsets = [getattr(model, name, None) for name in ("offset", "exposure")]
        given = {what: getattr(model, name, None) for what, name in _GIVEN.items()}
        if self._least_squares or "GEE" in self._kinds:  # Elsewhere they are working weights.
            given["weights"] = getattr(model, "weights", None)
        return Specification(
            kind,
            given,
            self._columns,
            sum((np.asarray(offset, float) for offset in offsets if offset is not None), 0.0),
        )

    def loglik(self, parameters: Floats) -> float:
        result = self._result
        quasi = "GLM" in self._kinds and result.scale != 1
        plain = getattr(result, "cov_type", "nonrobust") == "nonrobust"
        if quasi or not plain or self._clusters is not None:
            raise UserError(
                f"The {self.title} has clusters, a robust covariance or an estimated dispersion, "
                "which a likelihood-ratio test would not respect. Use d1."
            )
        try:
            usable = np.isclose(self._loglik(self.fit.parameters), result.llf)
        except (AttributeError, NotImplementedError, TypeError, ValueError):
            usable = False
        return self._loglik(parameters) if usable else super().loglik(parameters)

    def r_squared(self, adjusted: bool) -> tuple[float, int]:
        value = getattr(self._result, "rsquared_adj" if adjusted else "rsquared", np.nan)
        return super().r_squared(adjusted) if np.isnan(value) else (value, len(self._model.endog))

    def _read_codings(self) -> None:
        """What patsy learnt from this table: each factor's levels, and knots and centres."""
        data = getattr(self._model, "data", None)
        design = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
        for factor, info in getattr(design, "factor_infos", {}).items():
            if info.categories:
                self.levels[factor.name()] = info.categories
            if states := [vars(each) for each in info.state.get("transforms", {}).values()]:
                self.bases[factor.name()] = repr(states)

    def _refuse_unreadable(self) -> None:
        penalised = type(self._result).__name__.startswith(("L1", "Regularized"))
        if penalised or getattr(self._result, "regularized", False):
            why = "a lasso or elastic net has no valid covariance"
        elif "_BayesMixedGLM" in self._kinds:
            why = "its approximate posterior gives no valid covariance"
        else:
            return
        raise UserError(f"The {self.title} cannot be pooled by Rubin's rules: {why}.")

    @property
    def _least_squares(self) -> bool:
        return "RegressionModel" in self._kinds and "QuantReg" not in self._kinds

    @property
    def _clusters(self) -> Any:
        if getattr(self._result, "cov_type", None) == "cluster":
            return (
                np.column_stack(g) if isinstance(g := self._result.cov_kwds["groups"], tuple) else g
            )
        grouped = self._kinds & {"GEE", "QIF", "PHReg", "MixedLM"}
        return self._model.groups if grouped else None

    def _dfcom(self) -> Floats | float:
        """Clusters less one for a clustered covariance, and events for rows in a Cox model."""
        result, model = self._result, self._model
        if "MixedLM" in self._kinds and not model.k_vc:
            codes = np.unique(model.groups, return_inverse=True)[1]
            x, z, kept = model.exog.T, model.exog_re.T, np.ones(model.k_fe, dtype=bool)
            fixed = degrees_of_freedom(x, z, codes, model.n_groups, kept)
            return np.append(fixed, np.full(model.k_re2, np.inf))
        df = getattr(result, "df_resid_inference", None) or getattr(result, "df_resid", np.inf)
        if "PHReg" in self._kinds:
            df = np.sum(model.status) - len(self.names)
        if self._clusters is not None:
            ways = np.asarray(self._clusters).reshape(len(self._clusters), -1).T
            df = min(df, *(len(np.unique(way)) - 1 for way in ways))
        return max(float(df), 1.0)

    def _to_named_scale(self, fit: Fit) -> None:
        """Some `params` are on the optimiser's scale. Their covariance follows the delta method."""
        model, jacobian = self._model, np.eye(len(fit.coef))
        if "MixedLM" in self._kinds:  # Ratios to the residual variance, whose error is not given.
            fit.coef[model.k_fe :] *= self._result.scale
            fit.vcov[model.k_fe :] = fit.vcov[:, model.k_fe :] = np.nan
            fit.components = self._components()
            return
        if "OrderedModel" in self._kinds:  # The first cut, and then the logs of the steps.
            first = len(fit.coef) - model.k_levels + 1
            steps = np.append(1.0, np.exp(fit.coef[first + 1 :]))
            fit.coef[first:] = model.transform_threshold_params(fit.parameters)[1:-1]
            jacobian[first:, first:] = np.tri(len(steps)) * steps
        elif "BetaModel" in self._kinds and self.names[-1] == "precision":
            fit.coef[-1] = model.link_precision.inverse(fit.parameters[-1])
            jacobian[-1, -1] = model.link_precision.inverse_deriv(fit.parameters[-1])
        else:
            return
        fit.vcov = jacobian @ fit.vcov @ jacobian.T

    def _components(self) -> dict[str, float]:
        model, result = self._model, self._result
        terms = zip(model.data.exog_re_names, model.exog_re.T, strict=True) if model.k_re else ()
        effects = ["Intercept" if (z == 1).all() else name for name, z in terms]
        named = components(effects, np.asarray(result.cov_re), result.scale)
        if model.k_vc:  # With a third level, there are several intraclass correlations.
            named.pop("ICC", None)
            named |= dict(zip(model.exog_vc.names, result.vcomp, strict=True))
        return named

    def _find_aliasing(self, fit: Fit) -> None:
        """statsmodels shares an effect among collinear terms, so none of them has an estimate."""
        if not self._columns or self._kinds & {"GLMGam", "PenalizedMixin", "TheilGLS"}:
            return
        meaning, at = np.eye(len(fit.coef)), list(map(self.names.index, self._columns))
        meaning[np.ix_(at, at)] = meaning_of(np.array([*self._columns.values()]).T)
        if not meaning.diagonal().all():
            fit.meaning = meaning
            fit.aliased = fit.undetermined

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        """The main linear predictor's terms. Those of a model for zeros come before them."""
        x = getattr(self._model, "exog", None)
        if x is None or "TimeSeriesModel" in self._kinds:
            return {}
        x = np.asarray(x, dtype=np.float64)
        if self._kinds & {"PHReg", "OrderedModel"}:  # Their baseline absorbs any constant.
            x = x - x[0]
        if np.ndim(self._result.params) == 2:
            x = np.kron(np.eye(np.shape(self._result.params)[1]), x)
        zeros = self._kinds & {"GenericZeroInflated", "HurdleCountModel"}
        names = [
            name for name in self.names if not (zeros and name.startswith(("inflate_", "zm_")))
        ]
        return dict(zip(names, x.T, strict=False))

    def _loglik(self, parameters: Floats) -> float:
        """statsmodels maximises over a linear model's variance, which D3 must hold fixed."""
        result, model = self._result, self._model
        if not self._least_squares:
            return float(model.loglike(parameters))
        n, variance = len(model.wendog), parameters[-1]
        rss = np.sum((model.wendog - model.wexog @ parameters[:-1]) ** 2)
        return result.llf - (n * np.log(variance * n / result.ssr) + rss / variance - n) / 2


def _names(result: Any, covariance: Any) -> list[str]:
    if (index := getattr(covariance, "index", None)) is not None:
        return [":".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in index]
    names = getattr(getattr(result, "model", None), "exog_names", None) or []
    size = np.size(result.params)
    return list(map(str, names if len(names) == size else range(size)))
