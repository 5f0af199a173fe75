"""A model's fits to all completed tables, and the inference that pools them."""

import warnings
from collections.abc import Sequence
from itertools import repeat

import numpy as np
import pandas as pd

from simstudy.analysis.pooling import multiparameter
from simstudy.analysis.pooling.api import as_frame
from simstudy.analysis.pooling.rubin import rubin
from simstudy.analysis.repeated import ByFormula, Repeated
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown

_Z = 1.96


class Fits:
    """What `Imputations.fit` returns.

    A test compares the model with a `null` one, given as a formula or as its `Fits`. For `d1`,
    and `d2` with Wald statistics, a list of the terms to test will do as well.
    """

    def __init__(self, repeated: Repeated) -> None:
        self._repeated, self._fits = repeated, repeated.fits
        self._terms = pd.Index(repeated.names, name="term")
        self._aliased = np.any([fit.aliased for fit in self._fits], axis=0)
        self._dfcom = min(fit.dfcom for fit in self._fits)
        for note in self._notes():
            warnings.warn(note, stacklevel=3)

    def __repr__(self) -> str:
        shown = self.pool()[["estimate", "se", "df", "ci_low", "ci_high", "p_value", "fmi"]]
        title = f"The {self._repeated.title}, pooled over {len(self._fits)} tables"
        return f"{title}\n{shown.to_string(float_format='{:.4g}'.format)}"

    @property
    def estimates(self) -> pd.DataFrame:
        """Tables × terms."""
        coef = np.array([np.where(fit.aliased, np.nan, fit.coef) for fit in self._fits])
        return pd.DataFrame(coef, columns=self._terms)

    def pool(self, dfcom: float | None = None) -> pd.DataFrame:
        """Rubin's rules, with Barnard and Rubin's df: a row for each term."""
        variances = np.array([np.where(f.aliased, np.nan, f.variances) for f in self._fits])
        return as_frame(rubin(self.estimates.to_numpy(), variances, self._df(dfcom)), self._terms)

    def r_squared(self, adjusted: bool = False) -> pd.Series:
        """R², pooled as z = atanh(R) with variance 1/(n − 3) (Harel 2009)."""
        if (n := self._fits[0].n) <= 3:
            raise UserError("A pooled R² needs more than three rows.")
        z = np.arctanh(np.sqrt(self._repeated.r_squared(adjusted).clip(0, 1 - 1e-15)))[:, None]
        pooled = rubin(z, np.full_like(z, 1 / (n - 3)))
        values = np.tanh((pooled.estimate + _Z * pooled.se * [0, -1, 1]).clip(min=0)) ** 2
        return pd.Series([*values, *pooled.fmi], ["estimate", "ci_low", "ci_high", "fmi"])

    def d1(self, null: "Fits | str | Sequence[str]", dfcom: float | None = None) -> pd.Series:
        """The multivariate Wald test."""
        return _as_series(multiparameter.d1(*self._tested(null), self._df(dfcom)))

    def d2(self, null: "Fits | str | Sequence[str]", statistic: str = "wald") -> pd.Series:
        """The test that combines each table's `wald` or `likelihood` ratio statistic."""
        if statistic == "likelihood":
            smaller, k = self._nested(null)
            return _as_series(multiparameter.d2(2 * (self._loglik() - smaller._loglik()), k))
        if statistic != "wald":
            raise unknown("statistic", statistic, ["wald", "likelihood"])
        estimates, covariances = self._tested(null)
        statistics = np.array(list(map(multiparameter.wald, estimates, covariances)))
        return _as_series(multiparameter.d2(statistics, estimates.shape[1]))

    def d3(self, null: "Fits | str") -> pd.Series:
        """Meng and Rubin's likelihood-ratio test."""
        smaller, k = self._nested(null)
        own, mean = (2 * (self._loglik(at) - smaller._loglik(at)) for at in (False, True))
        return _as_series(multiparameter.d3(own, mean, k))

    def _df(self, dfcom: float | None) -> float:
        if dfcom is not None and not dfcom > 0:
            raise UserError(f"dfcom must be positive, not {dfcom}.")
        return dfcom or self._dfcom

    def _notes(self) -> list[str]:
        notes = list(self._repeated.notes)
        if self._aliased.any():
            notes.append(
                f"No estimate for {', '.join(self._terms[self._aliased])}: constant, or a linear "
                "combination of earlier terms, in one table or more."
            )
        if failed := sum(not fit.converged for fit in self._fits):
            notes.append(
                f"The {self._repeated.title} did not converge in {failed} of {len(self._fits)} "
                "tables. Under separation or sparse levels, some estimates and SEs are meaningless."
            )
        return notes

    def _loglik(self, at_mean: bool = False) -> Floats:
        parameters = np.array([fit.parameters for fit in self._fits])
        return self._repeated.logliks(repeat(parameters.mean(axis=0)) if at_mean else parameters)

    def _nested(self, null: object) -> tuple["Fits", int]:
        """The null model's fits, and how many coefficients fewer it has."""
        self._need_several()
        repeated = self._repeated
        if isinstance(null, str) and isinstance(repeated, ByFormula):
            null = Fits(repeated.refit(null))
        if not isinstance(null, Fits):
            raise UserError("Give the null model as its fits, or both models as formulas.")
        if null._repeated.outcome != repeated.outcome:
            raise UserError("The two models must be of one kind, with the same outcome.")
        if [fit.n for fit in null._fits] != [fit.n for fit in self._fits]:
            raise UserError("The two models must be fitted to the same tables and rows.")
        k = int((~self._aliased).sum() - (~null._aliased).sum())
        if k < 1:
            raise UserError("The null model must have fewer coefficients than the one it tests.")
        extra = null._terms.difference(self._terms)
        if len(extra) and not _spans(repeated.design(), null._repeated.design()):
            raise UserError(f"The null model is not nested: only it has the term {extra[0]}.")
        return null, k

    def _tested(self, null: "Fits | str | Sequence[str]") -> tuple[Floats, Floats]:
        """The estimates and covariances of the terms that the null model lacks."""
        self._need_several()
        if isinstance(null, Fits | str):
            kept = self._nested(null)[0]._terms
            if len(extra := kept.difference(self._terms)):
                raise UserError(f"A Wald test needs the null model's term {extra[0]}. Use d3.")
            null = list(self._terms.difference(kept))
        for term in null:
            if term not in self._terms:
                raise unknown("term", term, self._terms)
        at = np.flatnonzero(self._terms.isin(null) & ~self._aliased)
        if not len(at):
            raise UserError("There is no estimated term to test.")
        covariances = np.array([fit.vcov[np.ix_(at, at)] for fit in self._fits])
        return np.array([fit.coef[at] for fit in self._fits]), covariances

    def _need_several(self) -> None:
        if len(self._fits) < 2:
            raise UserError("A pooled test needs two imputations or more.")


def _spans(x: Floats, z: Floats) -> bool:
    """Whether z's columns are linear combinations of x's, as a score is of its dummies."""
    x, z = (a / np.linalg.norm(a, axis=0).clip(min=1e-300) for a in (x, z))
    return bool(np.linalg.norm(z - x @ np.linalg.lstsq(x, z)[0], axis=0).max() < 1e-7)


def _as_series(test: multiparameter.FTest) -> pd.Series:
    names = ["F", "df1", "df2", "p_value", "riv"]
    return pd.Series([getattr(test, name) for name in names], names, dtype=np.float64)
