"""A formula and a model, fitted to complete rows of a table."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from simstudy.analysis import likelihoods
from simstudy.analysis.formula import Formula
from simstudy.analysis.likelihoods import Sample
from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.table import Completed, Table

MAX_OUTCOME_LEVELS = 100


class Model(StrEnum):
    LINEAR = auto()
    LOGISTIC = auto()
    MULTINOMIAL = auto()
    ORDINAL = auto()
    POISSON = auto()
    COX = auto()


_LIKELIHOODS = {
    Model.LINEAR: likelihoods.LINEAR,
    Model.LOGISTIC: likelihoods.LOGIT,
    Model.MULTINOMIAL: likelihoods.LOGIT,
    Model.ORDINAL: likelihoods.ORDINAL,
    Model.POISSON: likelihoods.POISSON,
    Model.COX: likelihoods.COX,
}


@dataclass(frozen=True)
class Fit:
    """An `aliased` coefficient cannot be estimated, and has the value 0 and no variance.

    `dfcom` is n less the number of coefficients; for a Cox model n counts events, as in mice.
    """

    parameters: Floats
    vcov: Floats
    aliased: Bools
    n: int
    dfcom: float
    converged: bool = True

    @property
    def coef(self) -> Floats:
        return self.parameters[: len(self.vcov)]

    @property
    def variances(self) -> Floats:
        return self.vcov.diagonal()


class Analysis:
    """`names` are the coefficients. A multinomial model's begin with the outcome's level, as in
    `B:x`, and an ordinal model's end with its cut points, as in `low|high`."""

    def __init__(self, formula: str, model: str, data: Table | Completed) -> None:
        if model not in list(Model):
            raise unknown("model", model, Model)
        self.model, self.formula = Model(model), Formula(formula, data)
        if self.model in (Model.ORDINAL, Model.COX) and not self.formula.intercept:
            self.formula = Formula(f"{formula} + 1", data)  # Their baseline takes its place.
        self.levels: tuple[str, ...] = ()
        if self.model in (Model.LOGISTIC, Model.MULTINOMIAL, Model.ORDINAL):
            self.levels = self.formula.outcome_factor.labels
        else:
            self._outcome = self.formula.outcome_number
        terms = [term.name for term in self.formula.terms]
        self.names = terms[1:] if self.model is Model.COX else terms
        if self.model is Model.MULTINOMIAL:
            self.names = [f"{level}:{term}" for level in self.levels[1:] for term in terms]
        elif self.model is Model.ORDINAL:
            self.names = terms[1:] + list(map("{}|{}".format, self.levels, self.levels[1:]))
        self._check()

    def fit(self, rows: Floats) -> Fit:
        """Raises ValueError if these rows cannot be fitted."""
        sample = self._sample(rows)
        centres = sample.x.mean(axis=0) * (self.formula.intercept and self.model is not Model.COX)
        centres[:1] = 0
        sample.x[:] -= centres  # So that a date, or a year's square, is not taken for aliased.
        sample.x[:, (centres != 0) & (np.ptp(sample.x, axis=0) == 0)] = 0
        parameters, root, converged = _LIKELIHOODS[self.model].maximise(sample)
        back, order = self._uncentring(centres), self._order
        parameters[: len(back)] = (back @ parameters[: len(back)])[order]
        aliased, root = (root.diagonal() == 0)[order], (back @ root)[order]
        n = sample.event.sum() if self.model is Model.COX else len(rows)
        dfcom = max(float(n - (~aliased).sum()), 1.0)
        return Fit(parameters, root @ root.T, aliased, len(rows), dfcom, converged)

    def loglik(self, rows: Floats, parameters: Floats) -> float:
        parameters = parameters.copy()
        parameters[self._order] = parameters[: len(self.names)].copy()
        return float(_LIKELIHOODS[self.model].evaluate(self._sample(rows), parameters))

    def r_squared(self, rows: Floats, fit: Fit, adjusted: bool = False) -> float:
        """Of a linear model: about the mean, or about 0 if there is no intercept."""
        sample, centred = self._sample(rows), self.formula.intercept
        y = sample.y - sample.offset
        unexplained = fit.parameters[-1] / np.mean((y - y.mean() * centred) ** 2)
        return 1 - unexplained * ((fit.n - centred) / fit.dfcom if adjusted else 1)

    @property
    def _order(self) -> np.ndarray:
        """Each name's position among the fitter's coefficients, which begin with the cut points."""
        cuts = len(self.levels) - 1 if self.model is Model.ORDINAL else 0
        return np.roll(np.arange(len(self.names)), -cuts)

    def _uncentring(self, centres: Floats) -> Floats:
        """The map from the coefficients of centred terms to those of the terms."""
        cuts = max(len(self.levels) - 1, 1)
        if self.model is Model.ORDINAL:
            back = np.eye(len(self.names))
            back[:cuts, cuts:] = centres[1:]
            return back
        back = np.eye(len(centres))
        back[0] -= centres
        return np.kron(np.eye(cuts), back).astype(np.float64)

    def _sample(self, rows: Floats) -> Sample:
        formula, columns = self.formula, self.formula.columns(rows)
        x = formula.design(rows)
        y = formula.outcome_codes(rows) if self.levels else self._outcome(columns)
        offset = sum((variable(columns) for variable in formula.offsets), np.zeros(len(rows)))
        finite = [bool(np.isfinite(values).all()) for values in (*x.T, y, offset)]
        if not all(finite):
            names = [*(term.name for term in formula.terms), formula.response.name, "the offset"]
            raise ValueError(f"{names[finite.index(False)]} is not finite in every row")
        if len(np.unique(y)) < len(self.levels) if self.levels else not len(rows):
            raise ValueError(f"not every level of {formula.response.name} occurs")
        if formula.event is None:
            return Sample(x, y, len(self.levels), np.empty(0), offset)
        return Sample(x[:, 1:], y, 0, formula.event(columns), offset)

    def _check(self) -> None:
        formula, model, k = self.formula, self.model, len(self.levels)
        if (formula.event is None) == (model is Model.COX):
            raise UserError(
                f"The outcome Surv(time, event) and the model {Model.COX} need each other, "
                f"but the model is {model} and the formula '{formula.text}'."
            )
        if formula.offsets and model not in (Model.LINEAR, Model.POISSON):
            raise UserError(f"A {model} model takes no offset.")
        most = 2 if model is Model.LOGISTIC else MAX_OUTCOME_LEVELS
        if self.levels and not 2 <= k <= most:
            needed = "2" if most == 2 else f"2 to {most}"
            raise UserError(
                f"The {model} model needs an outcome with {needed} values, "
                f"but {formula.response.name} has {k}."
            )
        if not self.names:
            raise UserError(f"The formula '{formula.text}' has no coefficient to estimate.")
