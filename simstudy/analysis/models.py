"""A formula and a model, fitted to complete rows of a table."""

from collections.abc import Iterator
from enum import StrEnum, auto
from functools import cached_property
from itertools import pairwise

import numpy as np

from simstudy.analysis import likelihoods
from simstudy.analysis.centring import centre, uncentre
from simstudy.analysis.fit import Fit, Specification, meaning_of
from simstudy.analysis.formula import Formula, Term
from simstudy.analysis.mixed import fit_by_reml
from simstudy.analysis.options import PLAIN, Options, sandwich
from simstudy.analysis.sample import Sample, SampleReader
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

    def __init__(
        self, formula: str, model: str, data: Table | Completed, options: Options = PLAIN
    ) -> None:
        if model not in list(Model):
            raise unknown("model", model, Model)
        self.model, self.options = Model(model), options
        self.formula = Formula(formula, data, options.columns)
        if self.model in (Model.ORDINAL, Model.COX) and not self.formula.intercept:
            # Their baseline takes its place.
            self.formula = Formula(f"{formula} + 1", data, options.columns)
        self.sources = list(dict.fromkeys(self.formula.sources + options.columns))
        categorical = self.model in (Model.LOGISTIC, Model.MULTINOMIAL, Model.ORDINAL)
        self._sample = SampleReader(self.formula, options, categorical)
        self.levels = self._sample.levels
        self._coefficients = self._name_coefficients()
        self.names = [name for name, _ in self._coefficients]
        self._check()
        self._likelihood = _LIKELIHOODS[self.model]
        # Each name's position among the fitter's coefficients, which begin with the cut points.
        cuts = len(self.levels) - 1 if self.model is Model.ORDINAL else 0
        self._order = np.roll(np.arange(len(self.names)), -cuts)

    @cached_property
    def title(self) -> str:
        odds = f", for the odds of {self.levels[1]}" if self.model is Model.LOGISTIC else ""
        kind = "linear mixed" if self.formula.group else self.model
        return f"{kind} model {self.formula.text}{odds}"

    @cached_property
    def arbitrary(self) -> list[str]:
        """The coefficients whose meaning depends on the sample's knots or polynomials: those of
        such a basis, and those that hold where it is 0."""

        def others(term: Term) -> frozenset[tuple[str, float | None]]:
            return frozenset((v.name, value) for v, value in term.factors if not v.arbitrary)

        bases = {others(t) for t in self.formula.terms if len(others(t)) < len(t.factors)}
        return [name for name, term in self._coefficients if others(term) in bases]

    @cached_property
    def depends_on_sample(self) -> bool:
        """Whether other rows of the same columns could give the model other coefficients."""
        variables = list(self.formula.variables)
        if self.model is not Model.LOGISTIC:
            variables.append(self._sample.outcome)
        return not all(variable.fixed for variable in variables)

    @cached_property
    def references(self) -> dict[str, str]:
        """Each factor's reference level."""
        outcome = [self.formula.outcome_factor] if self.model is Model.MULTINOMIAL else []
        return {v.name: v.labels[0] for v in [*self.formula.variables, *outcome] if v.labels}

    def notes(self, rows: Floats) -> Iterator[str]:
        """What the analyst should know of the model, given one of the tables."""
        response, name = self.formula.response, self.options.weights
        column = self.formula.column(response.sources[0])
        unordered = column.kind is Kind.NOMINAL and column.labelled and not response.expression
        if self.model is Model.ORDINAL and unordered:
            yield (
                f"{response.name} has no order of its own, so it is taken as "
                f"{' < '.join(self.levels)}. Give its levels in order if that is wrong."
            )
        if name and self.model is not Model.LINEAR and self.options.robust is None:
            sample = self._sample(rows)
            if (sample.weights % 1).any() and not self._robust(sample):
                yield f"{name} is taken to count rows. For sampling weights, set robust=True."

    def fit(self, rows: Floats, weights: Floats | None = None) -> Fit:
        """With further `weights`, it has each row's influence. ValueError if there is no fit."""
        sample = self._sample(rows, weights)
        if self.formula.group:
            fit = fit_by_reml(sample, [term.name for term in self.formula.random])
        else:
            fit = self._maximum(sample, weights is not None)
        if np.count_nonzero(fit.aliased):
            meaning = self._for_coefficients(meaning_of(self._sample(rows).x))
            fit.meaning = meaning[np.ix_(self._order, self._order)]
            fit.meaning[fit.aliased] = 0
        return fit

    def loglik(self, rows: Floats, parameters: Floats) -> float:
        sample, parameters = self._sample(rows), parameters.copy()
        if self.formula.group or self._robust(sample):
            why = "is fitted by REML" if self.formula.group else "has a robust covariance"
            raise UserError(f"The {self.title} {why}, so it has no likelihood-ratio test. Use d1.")
        parameters[self._order] = parameters[: len(self.names)].copy()
        return float(self._likelihood.evaluate(sample, parameters))

    def r_squared(self, rows: Floats, fit: Fit, adjusted: bool = False) -> float:
        """Of a linear model: about the mean, or about 0 if there is no intercept."""
        if self.model is not Model.LINEAR or self.formula.group:
            raise UserError(f"R² needs a linear model, not the {self.title}.")
        sample = self._sample(rows)
        y, n = sample.y - sample.offset, len(sample.y)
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
        given = {
            "outcome": sample.y,
            "events": sample.event,
            "start times": sample.entry,
            "strata": sample.strata,
            "weights": sample.weights,
            "clusters": sample.clusters,
            "random effects": None if sample.z is None else np.unique(sample.z, axis=1),
        }
        return Specification(self.model, given, dict(zip(self.names, x.T, strict=False)), offset)

    def _name_coefficients(self) -> list[tuple[str, Term]]:
        """Each coefficient's name and term. The cut points stand for the intercept."""
        terms, levels = self.formula.terms, self.levels
        named = [(term.name, term) for term in terms]
        if self.model is Model.MULTINOMIAL:
            return [(f"{level}:{name}", term) for level in levels[1:] for name, term in named]
        if self.model is Model.ORDINAL:
            return named[1:] + [(f"{low}|{high}", terms[0]) for low, high in pairwise(levels)]
        return named[1:] if self.model is Model.COX else named

    def _maximum(self, sample: Sample, with_influence: bool) -> Fit:
        """The degrees of freedom are n less the rank; a Cox model counts events, as in mice."""
        back = self._for_coefficients(centre(sample.x.T, 0 if self.formula.intercept else -1))
        parameters, root, converged, dispersion = self._likelihood.maximise(sample)
        coef, spread, vcov, aliased, rank = uncentre(
            parameters, root, back, self._order, dispersion
        )
        n = len(sample.y) if sample.event is None else int(np.count_nonzero(sample.event))
        dfcom, robust = max(n - rank, 1.0), self._robust(sample)
        fit = Fit(coef, vcov, dfcom, parameters, aliased, None, converged)
        if robust or with_influence:
            fit.influence = self._likelihood.scores(sample, parameters) @ root @ spread.T
        if robust and fit.influence is not None:
            fit.vcov, size = sandwich(fit.influence, sample.clusters)
            fit.dfcom = min(dfcom, size - 1.0)
            if self.model is not Model.COX:  # As in R's vcovCL. coxph has no such factors.
                fit.vcov *= size / (size - 1)
            if self.model is Model.LINEAR:
                fit.vcov *= (n - 1) / dfcom
        parameters[: len(coef)] = coef
        return fit

    def _robust(self, sample: Sample) -> bool:
        if self.options.robust is not None:
            return self.options.robust
        weighted_cox = self.options.weights and self.model is Model.COX
        return bool(self.options.cluster or (weighted_cox and (sample.weights % 1).any()))

    def _for_coefficients(self, of_terms: Floats) -> Floats:
        """A linear map of the terms' coefficients, as one of the fitter's coefficients."""
        if self.model is Model.COX:
            return of_terms[1:, 1:].copy()
        if self.model is Model.MULTINOMIAL:
            return np.kron(np.eye(len(self.levels) - 1), of_terms).astype(np.float64)
        if self.model is not Model.ORDINAL:
            return of_terms
        cuts, whole = len(self.levels) - 1, np.eye(len(self.names))
        whole[:cuts, cuts:], whole[cuts:, cuts:] = -of_terms[0, 1:], of_terms[1:, 1:]
        return whole

    def _check(self) -> None:
        formula, model, k = self.formula, self.model, len(self.levels)
        if (formula.event is None) == (model is Model.COX):
            raise UserError(
                f"The outcome Surv(time, event) and the model {Model.COX} need each other, "
                f"but the model is {model} and the formula '{formula.text}'."
            )
        if formula.offsets and model not in (Model.LINEAR, Model.POISSON):
            raise UserError(f"A {model} model takes no offset.")
        if formula.strata and model is not Model.COX:
            raise UserError(f"strata() is for a Cox model, not a {model} one.")
        if formula.group and model is not Model.LINEAR:
            raise UserError(
                f"Only a linear model can have random effects: generalised mixed models are not "
                f"supported. For a {model} model with clustered errors, set cluster."
            )
        if formula.group and (self.options.columns or self.options.robust or not formula.random):
            raise UserError(
                "A mixed model needs a random effect, and takes no weights, cluster or robust."
            )
        most = 2 if model is Model.LOGISTIC else MAX_OUTCOME_LEVELS
        if self.levels and not 2 <= k <= most:
            needed = "2" if most == 2 else f"2 to {most}"
            raise UserError(
                f"The {model} model needs an outcome with {needed} values, "
                f"but {formula.response.name} has {k}."
            )
        if not self.names:
            raise UserError(f"The formula '{formula.text}' has no coefficient to estimate.")
