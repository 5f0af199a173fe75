"""A formula and a model, fitted to complete rows of a table."""

from enum import StrEnum, auto
from functools import cached_property

import numpy as np

from simstudy.analysis import likelihoods
from simstudy.analysis.fit import Fit, Specification, centre, meaning_of
from simstudy.analysis.formula import Formula
from simstudy.analysis.likelihoods import Sample
from simstudy.analysis.variables import numeric
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.table import Completed, Kind, Table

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
        self._likelihood = _LIKELIHOODS[self.model]
        # Each name's position among the fitter's coefficients, which begin with the cut points.
        cuts = len(self.levels) - 1 if self.model is Model.ORDINAL else 0
        self._order = np.roll(np.arange(len(self.names)), -cuts)
        self._identity = np.eye(len(terms))

    @property
    def title(self) -> str:
        odds = f", for the odds of {self.levels[1]}" if self.model is Model.LOGISTIC else ""
        return f"{self.model} model {self.formula.text}{odds}"

    @property
    def assumes_an_order(self) -> bool:
        """Whether this is an ordinal model of text that has no declared order."""
        response = self.formula.response
        column = self.formula.column(response.sources[0])
        unordered = column.kind is Kind.NOMINAL and not (numeric(column) or response.expression)
        return self.model is Model.ORDINAL and unordered

    @cached_property
    def depends_on_sample(self) -> bool:
        """Whether other rows of the same columns could give the model other coefficients."""
        variables = list(self.formula.variables)
        if self.model in (Model.MULTINOMIAL, Model.ORDINAL):
            variables.append(self.formula.outcome_factor)
        return not all(variable.fixed for variable in variables)

    @cached_property
    def references(self) -> dict[str, str]:
        """Each factor's reference level."""
        outcome = [self.formula.outcome_factor] if self.model is Model.MULTINOMIAL else []
        return {v.name: v.labels[0] for v in [*self.formula.variables, *outcome] if v.labels}

    def fit(self, rows: Floats, weights: Floats | None = None) -> Fit:
        """With `weights`, the fit has each row's influence. ValueError if it cannot be made.

        The degrees of freedom are n less the coefficients; a Cox model counts events, as in mice.
        """
        sample, back = self._sample(rows, weights), self._identity.copy()
        if self.formula.intercept:  # So that a date, or a year's square, is not taken for aliased.
            back[0] -= centre(sample.x.T, 0)
        parameters, root, converged, dispersion = self._likelihood.maximise(sample)
        aliased, influence = (root.diagonal() == 0)[self._order], None
        uncentre = self._for_coefficients(back)[self._order]
        spread, k = uncentre @ root, len(root)
        if weights is not None and self._likelihood.scores:
            influence = self._likelihood.scores(sample, parameters) @ root @ spread.T
        parameters[:k] = uncentre @ parameters[:k]
        n = len(sample.y) if sample.event is None else sample.event.sum()
        rank = k - np.count_nonzero(aliased)
        vcov, dfcom = dispersion * (spread @ spread.T), max(float(n - rank), 1.0)
        fit = Fit(parameters[:k], vcov, dfcom, parameters, aliased, None, converged, {}, influence)
        if rank < k:
            meaning = self._for_coefficients(meaning_of(self._sample(rows).x))
            fit.meaning = meaning[np.ix_(self._order, self._order)]
            fit.meaning[aliased] = 0
        return fit

    def loglik(self, rows: Floats, parameters: Floats) -> float:
        parameters = parameters.copy()
        parameters[self._order] = parameters[: len(self.names)].copy()
        return float(self._likelihood.evaluate(self._sample(rows), parameters))

    def r_squared(self, rows: Floats, fit: Fit, adjusted: bool = False) -> float:
        """Of a linear model: about the mean, or about 0 if there is no intercept."""
        sample, n = self._sample(rows), len(rows)
        y = sample.y - sample.offset
        if self.formula.intercept:
            y = y - np.average(y, weights=sample.weights)
        unexplained = fit.parameters[-1] / np.mean(sample.weights * y**2)
        residual_df = n - (~fit.aliased).sum()
        return 1 - unexplained * ((n - self.formula.intercept) / residual_df if adjusted else 1)

    def specification(self, rows: Floats) -> Specification:
        sample = self._sample(rows)
        x, offset = sample.x, sample.offset
        if self.model in (Model.ORDINAL, Model.COX):  # Their baseline absorbs any constant.
            x = (x - x[0])[:, 1:]
        elif self.model is Model.MULTINOMIAL:
            x = np.kron(np.eye(len(self.levels) - 1), x).astype(np.float64)
            offset = np.zeros(len(x))
        given = {"outcome": sample.y, "events": sample.event, "weights": sample.weights}
        return Specification(self.model, given, dict(zip(self.names, x.T, strict=False)), offset)

    def _for_coefficients(self, of_terms: Floats) -> Floats:
        """A linear map of the terms' coefficients, as one of the fitter's coefficients."""
        if self.model is Model.COX:
            return of_terms[1:, 1:]
        if self.model is Model.MULTINOMIAL:
            return np.kron(np.eye(len(self.levels) - 1), of_terms).astype(np.float64)
        if self.model is not Model.ORDINAL:
            return of_terms
        cuts, whole = len(self.levels) - 1, np.eye(len(self.names))
        whole[:cuts, cuts:], whole[cuts:, cuts:] = -of_terms[0, 1:], of_terms[1:, 1:]
        return whole

    def _sample(self, rows: Floats, weights: Floats | None = None) -> Sample:
        formula, columns = self.formula, self.formula.columns(rows)
        x, offset = formula.design(rows), np.zeros(len(rows))
        y = formula.outcome_codes(rows) if self.levels else self._outcome(columns)
        for variable in formula.offsets:
            offset += variable(columns)
        if not (np.isfinite(x).all() and np.isfinite(y + offset).all()):
            finite = [bool(np.isfinite(values).all()) for values in (*x.T, y, offset)]
            names = [*(term.name for term in formula.terms), formula.response.name, "the offset"]
            raise ValueError(f"{names[finite.index(False)]} is not finite in every row")
        if len(np.unique(y)) < len(self.levels) if self.levels else not len(rows):
            raise ValueError(f"not every level of {formula.response.name} occurs")
        weights = np.ones(len(rows)) if weights is None else weights
        event = formula.event(columns) if formula.event else None
        return Sample(x, y, offset, weights, len(self.levels), event)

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
