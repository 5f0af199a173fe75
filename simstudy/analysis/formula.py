"""A formula bound to a table's columns, which turns rows of that table into arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from simstudy.analysis.syntax import as_call, parse, position, unquote
from simstudy.analysis.variables import (
    Columns,
    Variable,
    as_number,
    bind,
    bind_basis,
    is_basis,
)
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.survival import NO_YES
from simstudy.data.table import Column, Completed, Table

MAX_COEFFICIENTS = 2000
_ONE = np.ones(())


@dataclass(frozen=True)
class Term:
    """A product of variables, each a number or the dummy of one value. The intercept has none."""

    name: str
    factors: tuple[tuple[Variable, float | None], ...]

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s for variable, _ in self.factors for s in variable.sources))

    def __call__(self, columns: Columns) -> Floats:
        total = _ONE
        for variable, value in self.factors:
            part = variable(columns) if value is None else 1.0 * (variable(columns) == value)
            total = part if total is _ONE else total * part
        return total


class Formula:
    """`terms` are the design's columns, the intercept first. `response` is the outcome, or the
    time of `Surv(time, event)` or `Surv(entry, time, event)`, whose `event` is then 1 or 0.
    `random` has the terms that vary by the column `group`.

    A factor has the levels that occur in `data`. It gets a dummy for each but the first where
    the model has the term without that factor, and otherwise one for every level. A dot stands
    for the other columns, `besides` these.
    """

    def __init__(self, text: str, data: Table | Completed, besides: Sequence[str] = ()) -> None:
        self.text, self._data = text, data
        self._table = data if isinstance(data, Table) else data.table
        self._names = tuple(self._table.names)
        syntax = parse(text, tuple(name for name in self._names if name not in besides))
        self.intercept = () in syntax.terms
        self._response_text, self.event, self.entry = syntax.outcome, None, None
        function, arguments = as_call(syntax.outcome)
        if function == "Surv":
            if len(arguments) not in (2, 3) or not all(arguments):
                raise UserError(
                    f"Expected Surv(time, event) or Surv(start, stop, event), not {syntax.outcome}."
                )
            *entry, self._response_text, status = arguments
            self.event = _event(bind(status, data, as_factor=True))
            self.entry = self._number(bind(entry[0], data)) if entry else None
        self.response = bind(self._response_text, data)
        self.offsets: list[Variable] = []
        self.strata: list[Variable] = []
        self.variables: list[Variable] = []
        self.terms = self._coded(term for term in syntax.terms if not self._set_apart(term))
        self.random = self._coded(syntax.random)
        self.group = syntax.group and self._names[position(unquote(syntax.group), self._names)]
        self.outcome_sources = _sources([self.response, self.event, self.entry])
        self.predictor_sources = _sources([*self.variables, *self.offsets, *self.strata])
        groups = [self.group] if self.group else []
        self.sources = list(dict.fromkeys(self.outcome_sources + self.predictor_sources + groups))

    @cached_property
    def outcome_number(self) -> Variable:
        return self._number(self.response)

    @cached_property
    def outcome_factor(self) -> Variable:
        return bind(self._response_text, self._data, as_factor=True)

    def column(self, name: str) -> Column:
        return self._table.columns[self._table.position(name)]

    def number(self, name: str) -> Variable:
        """A column that must hold numbers."""
        if self.column(name).labelled:
            raise UserError(f"{name} must hold numbers, but it is categorical.")
        return as_number(Variable(name, (name,), {}), self._table)

    def columns(self, rows: Floats) -> Columns:
        """Rows of the table, as the argument of terms and variables."""
        return {name: rows[:, j] for j, name in enumerate(self._names)}

    def design(self, rows: Floats) -> Floats:
        return design(self.terms, self.columns(rows), len(rows))

    def outcome_codes(self, rows: Floats) -> Floats:
        """The outcome as positions among the labels of `outcome_factor`."""
        return self.outcome_factor.codes(self.columns(rows))

    def _number(self, variable: Variable) -> Variable:
        if not variable.expression and self.column(variable.sources[0]).labelled:
            raise UserError(
                f"In '{self.text}', {variable.name} must be a number, but it is categorical. "
                "Such an outcome needs a logistic, multinomial or ordinal model."
            )
        return as_number(variable, self._table)

    def _set_apart(self, term: tuple[str, ...]) -> bool:
        """Take in an offset or strata, which have no coefficient."""
        function, arguments = as_call(term[0]) if len(term) == 1 else ("", [])
        if function == "offset" and len(arguments) == 1 and arguments[0]:
            self.offsets.append(self._number(bind(arguments[0], self._data)))
        elif function == "strata" and all(arguments):
            self.strata += [bind(argument, self._data) for argument in arguments]
        else:
            return False
        return True

    def _coded(self, products: Iterable[tuple[str, ...]]) -> list[Term]:
        terms: list[Term] = []
        spanned: set[frozenset[str]] = set()
        for term in products:
            choices = [self._codings(text, frozenset(term) - {text}, spanned) for text in term]
            spanned.add(frozenset(term))
            for backwards in product(*reversed(choices)):  # The first varies fastest, as in R.
                parts = backwards[::-1]
                name = ":".join(part.name for part in parts) or "Intercept"
                terms.append(Term(name, tuple(part.factors[0] for part in parts)))
                if len(terms) > MAX_COEFFICIENTS:
                    raise UserError(
                        f"The formula '{self.text}' has more than {MAX_COEFFICIENTS} coefficients. "
                        f"Does {':'.join(term)} have too many levels?"
                    )
        return terms

    def _codings(
        self, text: str, margin: frozenset[str], spanned: set[frozenset[str]]
    ) -> list[Term]:
        if as_call(text)[0] == "strata":
            raise UserError(f"{text} must stand alone. For a slope in each stratum, write x:C(g).")
        variables = bind_basis(text, self._data) if is_basis(text) else [bind(text, self._data)]
        self.variables += variables
        if not (factor := variables[0]).labels:
            return [Term(variable.name, ((variable, None),)) for variable in variables]
        reduced = margin in spanned
        spanned.add(margin)  # A full set of dummies spans it too.
        levels = list(zip(factor.values, factor.labels, strict=True))[reduced:]
        prefix = "T." if reduced else ""
        return [Term(f"{factor.name}[{prefix}{s}]", ((factor, v),)) for v, s in levels]


def design(terms: Sequence[Term], columns: Columns, n: int) -> Floats:
    """n rows × terms, in Fortran order."""
    x = np.empty((len(terms), n))
    for j, term in enumerate(terms):
        x[j] = term(columns)
    return x.T


def _sources(parts: Iterable[Variable | Term | None]) -> list[str]:
    return list(dict.fromkeys(name for part in parts if part for name in part.sources))


def _event(status: Variable) -> Term:
    """The dummy of the value that marks an event: 1 of 0/1, 2 of 1/2 as in R, true, or yes."""
    values = dict(zip((s.casefold() for s in status.labels), status.values, strict=True))
    for censored, happened in (("0", "1"), ("1", "2"), *NO_YES):
        if values.keys() <= {censored, happened}:
            return Term(status.name, ((status, values.get(happened, np.nan)),))
    raise UserError(
        f"Cannot tell which of the values of {status.name} ({', '.join(status.labels[:5])}) is the "
        f"event. Write it as in Surv(time, {status.name} == '{status.labels[-1]}'), "
        "without the quotes for a number."
    )
