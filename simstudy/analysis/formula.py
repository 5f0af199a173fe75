"""A formula bound to a table's columns, which turns rows of that table into arrays."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np

from simstudy.analysis.syntax import as_call, parse
from simstudy.analysis.variables import Columns, Variable, as_number, bind, numeric
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Column, Completed, Table

MAX_COEFFICIENTS = 2000
_ONE = np.ones(())
_NO_YES = (["no", "yes"], ["n", "y"], ["false", "true"], ["alive", "dead"], ["censored", "event"])


@dataclass(frozen=True)
class Term:
    """A product of variables, each a number or the dummy of one value. The intercept has none."""

    name: str
    factors: tuple[tuple[Variable, float | None], ...]

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s for variable, _ in self.factors for s in variable.sources))

    def __call__(self, columns: Columns) -> Floats:
        parts = [
            variable(columns) if value is None else 1.0 * (variable(columns) == value)
            for variable, value in self.factors
        ]
        return reduce(np.multiply, parts) if parts else _ONE


class Formula:
    """`terms` are the design's columns, the intercept first. `response` is the outcome, or the
    time of `Surv(time, event)`, whose `event` is then 1 or 0.

    A factor has the levels that occur in `data`. It gets a dummy for each but the first where
    the model has the term without that factor, and otherwise one for every level.
    """

    def __init__(self, text: str, data: Table | Completed) -> None:
        self.text, self._data = text, data
        self._table = data if isinstance(data, Table) else data.table
        self._names = tuple(self._table.names)
        syntax = parse(text, self._names)
        self.intercept = () in syntax.terms
        self._response_text, self.event = syntax.outcome, None
        function, arguments = as_call(syntax.outcome)
        if function == "Surv":
            if len(arguments) != 2 or not all(arguments):
                raise UserError(f"Expected Surv(time, event), not {syntax.outcome}.")
            self._response_text = arguments[0]
            self.event = _event(bind(arguments[1], data, as_factor=True))
        self.response = bind(self._response_text, data)
        self.terms: list[Term] = []
        self.offsets: list[Variable] = []
        self._spanned: set[frozenset[str]] = set()
        self.variables: list[Variable] = []
        for term in syntax.terms:
            self._add(term)
        self.outcome_sources = [*self.response.sources, *(self.event.sources if self.event else ())]
        self.predictor_sources = list(dict.fromkeys(s for v in self.variables for s in v.sources))
        self.sources = list(dict.fromkeys(self.outcome_sources + self.predictor_sources))

    @cached_property
    def outcome_number(self) -> Variable:
        return self._number(self.response)

    @cached_property
    def outcome_factor(self) -> Variable:
        return bind(self._response_text, self._data, as_factor=True)

    def column(self, name: str) -> Column:
        return self._table.columns[self._names.index(name)]

    def columns(self, rows: Floats) -> Columns:
        """Rows of the table, as the argument of terms and variables."""
        return dict(zip(self._names, rows.T, strict=True))

    def design(self, rows: Floats) -> Floats:
        """Rows × terms, in Fortran order."""
        x, columns = np.empty((len(self.terms), len(rows))), self.columns(rows)
        for j, term in enumerate(self.terms):
            x[j] = term(columns)
        return x.T

    def outcome_codes(self, rows: Floats) -> Floats:
        """The outcome as positions among the labels of `outcome_factor`."""
        return self.outcome_factor.codes(self.columns(rows))

    def _number(self, variable: Variable) -> Variable:
        if not (variable.expression or numeric(self.column(variable.sources[0]))):
            raise UserError(
                f"In '{self.text}', {variable.name} must be a number, but it is categorical. "
                "Such an outcome needs a logistic, multinomial or ordinal model."
            )
        return as_number(variable, self._table)

    def _add(self, term: tuple[str, ...]) -> None:
        function, arguments = as_call(term[0]) if len(term) == 1 else ("", [])
        if function == "offset" and len(arguments) == 1 and arguments[0]:
            self.offsets.append(self._number(bind(arguments[0], self._data)))
            self.variables.append(self.offsets[-1])
            return
        choices = [self._codings(text, frozenset(term) - {text}) for text in term]
        self._spanned.add(frozenset(term))
        for backwards in product(*reversed(choices)):  # The first factor varies fastest, as in R.
            name = ":".join(part.name for part in reversed(backwards)) or "Intercept"
            self.terms.append(Term(name, tuple(part.factors[0] for part in reversed(backwards))))
            if len(self.terms) > MAX_COEFFICIENTS:
                raise UserError(
                    f"The formula '{self.text}' has more than {MAX_COEFFICIENTS} coefficients. "
                    f"Does {':'.join(term)} have too many levels?"
                )

    def _codings(self, text: str, margin: frozenset[str]) -> list[Term]:
        variable = bind(text, self._data)
        self.variables.append(variable)
        if not variable.labels:
            return [Term(variable.name, ((variable, None),))]
        reduced = margin in self._spanned
        self._spanned.add(margin)  # A full set of dummies spans it too.
        levels = list(zip(variable.values, variable.labels, strict=True))[reduced:]
        return [Term(f"{variable.name}[{'T.' * reduced}{s}]", ((variable, v),)) for v, s in levels]


def _event(status: Variable) -> Term:
    """The dummy of the value that marks an event: 1 of 0/1, 2 of 1/2 as in R, true, or yes."""
    values = dict(zip((s.casefold() for s in status.labels), status.values, strict=True))
    for censored, happened in (["0", "1"], ["1", "2"], *_NO_YES):
        if values.keys() <= {censored, happened}:
            return Term(status.name, ((status, values.get(happened, np.nan)),))
    raise UserError(
        f"Cannot tell which of the values of {status.name} ({', '.join(status.labels[:5])}) is the "
        f"event. Write it as in Surv(time, {status.name} == '{status.labels[-1]}'), "
        "without the quotes for a number."
    )
