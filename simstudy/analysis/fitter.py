"""A study's `fit`, a formula or a function of one data frame, as the analysis of one cell."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.analysis.fit import Fit
from simstudy.analysis.functions import ByFunction, asked_for
from simstudy.analysis.hypotheses import Hypothesis
from simstudy.analysis.mixed import components
from simstudy.analysis.models import Analysis, Model
from simstudy.analysis.options import PLAIN, Options
from simstudy.analysis.pooling.multiparameter import FTest
from simstudy.analysis.repeated import ByFormula, Repeated, positions
from simstudy.analysis.rule import count_unconverged, require_estimable
from simstudy.base.arrays import Estimates, Floats
from simstudy.base.errors import UserError, unknown
from simstudy.base.events import Record
from simstudy.data.table import Completed, Kind, Table

if TYPE_CHECKING:
    from pandas import DataFrame

Function = Callable[..., Any]


class Fitter:
    """Called like a scenario's `analyse`, it gives the estimands `names`, by default all.

    A formula is bound to `example`, any complete table of the cell, and is bound again only where
    its levels or knots depend on the sample. A function gets `design`, `formula` and `record` if
    it has parameters of those names. A mixed model's variance components, which are
    `without_variance`, go by their names in `Fits.variances`, or as `var(x)` where a coefficient
    has the name.
    """

    def __init__(
        self,
        fit: str | Function,
        model: str,
        example: Table,
        names: Sequence[str] | None = None,
        formula: str | None = None,
        weights: str | None = None,
        cluster: str | None = None,
        robust: bool | None = None,
    ) -> None:
        options = Options(weights, cluster, robust)
        check_fit(fit, options)
        self._fit, self._formula, self._columns = fit, formula, example.columns
        self.analysis = Analysis(fit, model, example, options) if isinstance(fit, str) else None
        self.names, self.columns = list(names or ()), None
        self.without_variance: set[str] = set()
        if analysis := self.analysis:
            if names is None:
                self.names = [name for name in analysis.names if name not in analysis.arbitrary]
            effects = [term.name for term in analysis.formula.random]
            parts = components(effects, np.eye(len(effects)), 1.0) if effects else {}
            known, self.columns = _every_name(analysis.names, parts), analysis.sources
            self._at = positions(self.names, known, "coefficient")
            for name, j in zip(self.names, self._at, strict=True):
                if j >= len(analysis.names):
                    self.without_variance.add(name)
                elif known[j] in analysis.arbitrary:
                    raise UserError(
                        f"{name} is no estimand, as its meaning changes with each sample's knots "
                        "or polynomials. Give knots= and Boundary.knots=, or raw=TRUE."
                    )

    def __call__(self, design: Any, completed: Completed, record: Record) -> Estimates:
        return self.estimates(self.fits(design, completed, record), record)

    def fits(self, design: Any, completed: Completed, record: Record) -> Repeated:
        if isinstance(self._fit, str):
            return ByFormula(self._bound(completed), completed)
        return self._by_function(self._fit, design, completed, record)

    def estimates(self, repeated: Repeated, record: Record) -> Estimates:
        fits, at = repeated.fits, self._positions(repeated.names, repeated.fits, record)
        coef, dfcom = np.array([fit.coef for fit in fits]), repeated.dfcom
        variances = np.array([fit.variances for fit in fits])
        if fits[0].components:  # Twice, as they have two names each.
            parts = np.array([2 * list(fit.components.values()) for fit in fits])
            coef, variances = np.hstack([coef, parts]), np.hstack([variances, np.nan * parts])
            dfcom = np.append(dfcom, np.full(parts.shape[1], np.inf))
        return coef.take(at, axis=1), variances.take(at, axis=1), dfcom.take(at)

    def weighted(self, design: Any, table: Table, weights: Floats) -> Estimates | None:
        """See `Problem.analyse_weighted`. A function has no weighted form."""
        if self.analysis is None:
            return None
        analysis = self._bound(Completed(table, {}, 1))
        if analysis.formula.group or analysis.options.cluster:
            raise ValueError("weighting takes the rows to be independent, but they have clusters")
        fit = analysis.fit(table.values, weights)
        if fit.influence is None or len(fit.influence) < len(table):
            return None
        at = self._positions(analysis.names, [fit], Record())
        return fit.coef[None, at], fit.influence[:, at], np.asarray(fit.dfcom)

    def test(
        self,
        repeated: Repeated,
        null: str | Function | Sequence[str],
        statistic: str = "d1",
        design: Any = None,
        record: Record | None = None,
    ) -> FTest:
        """Against a smaller formula or function, or of a list of terms."""
        tests = {"d1": Hypothesis.d1, "d2": Hypothesis.d2, "d3": Hypothesis.d3}
        if statistic not in tests:
            raise unknown("test", statistic, tests)
        if not callable(null):
            return tests[statistic](Hypothesis(repeated, null))
        if not isinstance(repeated, _OnTables):
            raise UserError("The null model of a formula must be a formula too.")
        smaller = self._by_function(null, design, repeated.completed, record or Record())
        return tests[statistic](Hypothesis(repeated, smaller))

    def truths(self, population: Table, design: Any = None) -> dict[str, float]:
        """The estimates in a population. Here a fit that does not converge is an error too."""
        repeated = self.fits(design, Completed(population, {}, 1), Record())
        if not repeated.fits[0].converged:
            raise ValueError(f"the {repeated.title} did not converge")
        return dict(zip(self.names, self.estimates(repeated, Record())[0][0].tolist(), strict=True))

    def _bound(self, completed: Completed) -> Analysis:
        first = self.analysis
        assert first is not None
        if completed.table.columns == self._columns and not first.depends_on_sample:
            return first
        own = Analysis(first.formula.text, first.model, completed, first.options)
        self._check_references(first.references, own.references, first.model is Model.MULTINOMIAL)
        return own

    def _check_references(
        self, usual: Mapping[str, object], own: Mapping[str, object], always: bool = False
    ) -> None:
        """A contrast keeps its name when its reference level is absent, but not its meaning."""
        for name, level in usual.items():
            if own.get(name) != level:
                contrast = re.compile(rf"Intercept|(?<!\w){re.escape(name)}\)?\[")
                if always or any(map(contrast.search, self.names)):
                    raise ValueError(f"the reference level of {name} is not {level} in this sample")

    def _by_function(
        self, function: Function, design: Any, completed: Completed, record: Record
    ) -> Repeated:
        usual, own = (
            {column.name: column.levels[0] for column in columns if column.labelled}
            for columns in (self._columns, completed.table.columns)
        )
        self._check_references(usual, own)
        offered = {"design": design, "record": record, "formula": self._formula}
        extra = asked_for(function, offered, defaults=True)
        return _OnTables([function(frame, **extra) for frame in frames(completed)], completed)

    def _positions(self, names: list[str], fits: list[Fit], record: Record) -> list[int]:
        """Of the estimands among the fits' coefficients, after the rule for troubled fits."""
        if self.analysis is not None and names is self.analysis.names:
            at = self._at
        else:
            at = positions(self.names, _every_name(names, fits[0].components), "estimand")
        for fit in fits:
            if fit.meaning is not None:
                undetermined = np.isin(at, np.flatnonzero(fit.undetermined))
                require_estimable(self.names, np.flatnonzero(undetermined))
        concave = self.analysis is not None and not fits[0].components
        count_unconverged(record, [fit.converged for fit in fits], concave)
        record.count("the mixed model is singular", any(fit.singular for fit in fits))
        return at


def check_fit(fit: object, options: Options) -> None:
    if not (isinstance(fit, str) or callable(fit)):
        raise UserError(f"Expected a formula or a function, not {fit!r}.")
    if callable(fit) and options != PLAIN:
        raise UserError("weights, cluster and robust are for a formula. A function sets its own.")


def _every_name(coefficients: list[str], variances: Iterable[str]) -> list[str]:
    return [*coefficients, *variances, *(f"var({name})" for name in variances)]


class _OnTables(ByFunction):
    def __init__(self, results: Sequence[Any], completed: Completed) -> None:
        super().__init__(results)
        self.completed = completed


def frames(completed: Completed) -> Iterator["DataFrame"]:
    """As in a formula, a binary column of numbers or booleans is those, and not a factor."""
    from simstudy.data.frames import to_frame  # Workers load pandas only if needed.

    columns = completed.table.columns
    for rows in completed:
        frame = to_frame(Table(columns, rows))
        for column, codes in zip(columns, rows.T, strict=True):
            if column.kind is Kind.BINARY and not column.labelled:
                numbers = column.as_numbers(codes)
                whole = not np.isnan(codes).any()
                frame[column.name] = (
                    numbers.astype(np.array(column.levels).dtype) if whole else numbers
                )
        yield frame
