"""A model's fits to all completed tables, and the inference that pools them."""

import warnings
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from simstudy.analysis.hypotheses import Hypothesis
from simstudy.analysis.pooling.api import checked_dfcom, pooled_frame
from simstudy.analysis.pooling.multiparameter import FTest
from simstudy.analysis.pooling.rubin import LEVEL, rubin
from simstudy.analysis.repeated import Repeated
from simstudy.base.errors import UserError, unknown
from simstudy.numerics.kernels.jit import interpreted

_Z = 1.96


class Fits:
    """What `Imputations.fit` returns.

    A test compares the model with a `null` one, given as a formula or as its `Fits`. For `d1`,
    and `d2` with Wald statistics, a list of the terms to test will do as well.
    """

    def __init__(self, repeated: Repeated, small: bool = False) -> None:
        self._repeated, self._fits, self._small = repeated, repeated.fits, small
        self._terms = pd.Index(repeated.names, name="term")
        shifting = repeated.shifting
        self._aliased = np.array([f.aliased | (shifting & f.undetermined) for f in self._fits])
        for note in self._notes():
            warnings.warn(note, stacklevel=3)

    def __repr__(self) -> str:
        shown = self.pool()[["estimate", "se", "df", "ci_low", "ci_high", "p_value", "fmi"]]
        title = f"The {self._repeated.title}, pooled over {len(self._fits)} tables"
        lines = [title, shown.to_string(float_format="{:.4g}".format)]
        if self._fits[0].components:
            lines += [
                "\nVariance components",
                self.variances().to_string(float_format="{:.4g}".format),
            ]
        return "\n".join(lines)

    @property
    def estimates(self) -> pd.DataFrame:
        """Tables × terms."""
        coef = np.where(self._aliased, np.nan, [fit.coef for fit in self._fits])
        return pd.DataFrame(coef, columns=self._terms)

    def pool(
        self, dfcom: float | None = None, *, exponentiate: bool = False, level: float = LEVEL
    ) -> pd.DataFrame:
        """Rubin's rules, with Barnard and Rubin's df: a row for each term. See `simstudy.pool`."""
        variances = np.where(self._aliased, np.nan, [fit.variances for fit in self._fits])
        df = checked_dfcom(dfcom) or self._repeated.dfcom
        return pooled_frame(
            self.estimates.to_numpy(), variances, df, self._terms, exponentiate, level
        )

    def variances(self) -> pd.Series:
        """A mixed model's variance components and intraclass correlation, each the tables' mean."""
        if not self._fits[0].components:
            raise UserError(f"The {self._repeated.title} has no random effect, such as (1 | g).")
        return pd.DataFrame([fit.components for fit in self._fits]).mean(skipna=False)

    def r_squared(self, adjusted: bool = False) -> pd.Series:
        """R², pooled as z = atanh(R) with variance 1/(n − 3) (Harel 2009)."""
        with interpreted(self._small):
            each, n = self._repeated.r_squared(adjusted)
        if n <= 3:
            raise UserError("A pooled R² needs more than three rows.")
        z = np.arctanh(np.sqrt(each.clip(0, 1 - 1e-15)))[:, None]
        pooled = rubin(z, np.full_like(z, 1 / (n - 3)))
        values = np.tanh((pooled.estimate + _Z * pooled.se * [0, -1, 1]).clip(min=0)) ** 2
        return pd.Series([*values, *pooled.fmi], ["estimate", "ci_low", "ci_high", "fmi"])

    def d1(self, null: "Fits | str | Sequence[str]", dfcom: float | None = None) -> pd.Series:
        """The multivariate Wald test."""
        return self._test(null, lambda hypothesis: hypothesis.d1(checked_dfcom(dfcom)))

    def d2(self, null: "Fits | str | Sequence[str]", statistic: str = "wald") -> pd.Series:
        """The test that combines each table's `wald` or `likelihood` ratio statistic."""
        if statistic not in ("wald", "likelihood"):
            raise unknown("statistic", statistic, ["wald", "likelihood"])
        return self._test(null, lambda hypothesis: hypothesis.d2(statistic == "likelihood"))

    def d3(self, null: "Fits | str") -> pd.Series:
        """Meng and Rubin's likelihood-ratio test."""
        return self._test(null, Hypothesis.d3)

    def _test(
        self, null: "Fits | str | Sequence[str]", rule: Callable[[Hypothesis], FTest]
    ) -> pd.Series:
        if len(self._fits) < 2:
            raise UserError("A pooled test needs two imputations or more.")
        smaller = null._repeated if isinstance(null, Fits) else null
        with interpreted(self._small):
            test = rule(Hypothesis(self._repeated, smaller))
        values = {"F": test.F, "df1": test.df1, "df2": test.df2, "p_value": test.p_value}
        return pd.Series(values | {"riv": test.riv}, dtype=np.float64)

    def _notes(self) -> list[str]:
        notes = self._repeated.notes()
        if lacking := ", ".join(compress(self._terms, map(any, self._aliased.T))):
            notes.append(
                f"No estimate for {lacking}. In one table or more, a term is constant or "
                "collinear, or a level is absent."
            )
        if failed := sum(not fit.converged for fit in self._fits):
            notes.append(
                f"The {self._repeated.title} did not converge in {failed} of {len(self._fits)} "
                "tables. Under separation or sparse levels, some estimates and SEs are meaningless."
            )
        if singular := sum(fit.singular for fit in self._fits):
            notes.append(
                f"The fit is singular in {singular} of {len(self._fits)} tables: a random effect "
                "has the variance 0, or follows from the others."
            )
        return notes
