"""A fitted regression of lifelines."""

from typing import Any

import numpy as np

from simstudy.analysis.fit import Fit, Specification
from simstudy.analysis.results.base import Result, unknown_covariances


class Lifelines(Result):
    """Its covariance matrix stays model-based when its standard errors are robust. Those count."""

    def __init__(self, fitter: Any) -> None:
        self._fitter, kind = fitter, type(fitter).__name__
        names = [
            ":".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in fitter.params_.index
        ]
        coef, variances = np.array(fitter.params_, float), np.array(fitter.standard_errors_) ** 2
        vcov = np.array(fitter.variance_matrix_, dtype=np.float64)
        events = np.asarray(fitter.event_observed)
        dfcom = (events.sum() if "Cox" in kind else len(events)) - len(coef)
        if getattr(fitter, "cluster_col", None):
            dfcom = min(dfcom, len(np.unique(fitter._clusters)) - 1)
        fit = Fit(coef, vcov, max(float(dfcom), 1.0), coef, np.zeros(len(coef), dtype=bool))
        if not np.allclose(vcov.diagonal(), variances, atol=0):
            fit.vcov = unknown_covariances(variances)
        super().__init__(f"{kind} model", names, fit)
        self._drop_invalid_variances()
        if np.any(fitter.penalizer):
            self.notes.append(f"The {self.title} is penalised, so its intervals may not cover.")

    def specification(self) -> Specification:
        parts = {"outcome": "durations", "events": "event_observed", "weights": "weights"}
        given = {what: getattr(self._fitter, name, None) for what, name in parts.items()}
        return Specification(self.title, given | {"strata": self._fitter.strata}, {})
