"""The variables of a formula: a column, arithmetic on columns, or a factor or basis of either."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from simstudy.analysis.bases import BASES, learn
from simstudy.analysis.syntax import NAME, QUOTED, as_call, is_name, position, quote, unquote
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Completed, Kind, Table

_REFERENCE = re.compile(r"(?:ref\w*\s*=\s*(.+)|Treatment\(\s*(?:reference\s*=\s*)?(.+?)\s*\))")


Columns = Mapping[str, Floats]
"""A table's values by column name, in arrays that broadcast together."""


@dataclass(frozen=True)
class Variable:
    """`numbers` has those of the `sources` whose levels' codes are to be read as numbers.

    A factor has the `values` that occur, its reference first, and their `labels`.
    A variable is not `fixed` if other rows of the same columns could give it other levels or knots.
    It is `arbitrary` if its coefficient would then be another quantity, as a spline's is.
    """

    name: str
    sources: tuple[str, ...]
    numbers: dict[str, Column]
    expression: "Expression | BasisColumn | GroupMean | None" = None
    values: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    fixed: bool = True
    arbitrary: bool = False

    def __call__(self, columns: Columns) -> Floats:
        if self.expression is None:
            return self._read(self.sources[0], columns[self.sources[0]])
        return self.expression({name: self._read(name, columns[name]) for name in self.sources})

    def codes(self, columns: Columns) -> Floats:
        """A factor's values as positions among its `labels`."""
        found = self(columns)
        codes = np.full(found.shape, -1.0)
        for code, value in enumerate(self.values):
            codes[found == value] = code
        if codes.min(initial=0) < 0:
            raise ValueError(f"{self.name} has a value other than {', '.join(self.labels)}")
        return codes

    def _read(self, name: str, codes: Floats) -> Floats:
        return self.numbers[name].as_numbers(codes) if name in self.numbers else codes


@dataclass(frozen=True)
class BasisColumn:
    """A function of a variable, in the place of an expression. `power` is its degree, or ∞."""

    inner: Variable
    function: Callable[[Floats], Floats]
    power: float

    def __call__(self, columns: Columns) -> Floats:
        return self.function(self.inner(columns))

    def degree(self, of: Mapping[str, float]) -> float:
        """As `Expression.degree`."""
        inner = self.inner
        own = inner.expression.degree(of) if inner.expression else of.get(inner.sources[0], 0)
        return own * self.power if own else 0


@dataclass(frozen=True)
class GroupMean:
    """`ave(x, g)`: the mean of a variable over the rows that share a row's `group`."""

    inner: Variable
    group: str

    def __call__(self, columns: Columns) -> Floats:
        codes = np.unique(columns[self.group], return_inverse=True)[1]
        return (np.bincount(codes, self.inner(columns)) / np.bincount(codes))[codes]

    def degree(self, of: Mapping[str, float]) -> float:
        raise UserError("ave() depends on other rows, so values cannot be drawn under that model.")


def by_name(table: Table, rows: Floats) -> Columns:
    return dict(zip(table.names, rows.T, strict=True))


def bind(text: str, data: Table | Completed, as_factor: bool = False) -> Variable:
    """A categorical column is a factor, unless it is binary with numbers or booleans as levels."""
    table = data if isinstance(data, Table) else data.table
    function, arguments = as_call(text)
    if function in ("C", "factor") and len(arguments) <= 2 and all(arguments):
        factor = bind(arguments[0], data, as_factor=True)
        if arguments[1:]:
            factor = _with_reference(factor, arguments[1])
        return replace(factor, name=f"{function}({factor.name})")
    if function == "ave" and not as_factor:
        if len(arguments) != 2 or not (arguments[0] and is_name(arguments[1])):
            raise UserError(f"Expected ave(x, g), with one column g, not {text}.")
        inner, group = _arithmetic(arguments[0], table), _column(unquote(arguments[1]), table).name
        mean = GroupMean(replace(inner, numbers={}), group)
        return replace(inner, name=text, sources=(*inner.sources, group), expression=mean)
    if function == "scale" and not as_factor:
        return bind_basis(text, data)[0]
    if not is_name(text):
        variable = _arithmetic(text, table)
        return _factor(variable, data, None) if as_factor else variable
    column = _column(unquote(text), table)
    variable = Variable(column.name, (column.name,), {})
    if as_factor or (column.labelled or column.kind in (Kind.ORDINAL, Kind.NOMINAL)):
        return _factor(variable, data, column)
    return as_number(variable, table)


def bind_basis(text: str, data: Table | Completed) -> list[Variable]:
    """The columns of a call such as `ns(x, 3)`, counted from 1."""
    function, (first, *settings) = as_call(text)
    inner = _arithmetic(first, data if isinstance(data, Table) else data.table)
    samples = [values[np.isfinite(values)] for values in _samples(inner, data)]
    if not all(map(len, samples)):
        raise UserError(f"{first} has no finite value.")
    basis, variables = learn(text, function, settings, samples), []
    for j, (column, power) in enumerate(zip(basis.columns, basis.degrees, strict=True), 1):
        name = text if function == "scale" else f"{text}[{j}]"
        expression = BasisColumn(replace(inner, numbers={}), column, power)
        variables.append(
            replace(inner, name=name, expression=expression, fixed=False, arbitrary=basis.arbitrary)
        )
    return variables


def is_basis(text: str) -> bool:
    return as_call(text)[0] in BASES


def as_number(variable: Variable, table: Table) -> Variable:
    """The variable with the numbers that its columns' levels stand for, in place of their codes."""
    columns = (_column(name, table) for name in variable.sources)
    numbers = {c.name: c for c in columns if c.levels != tuple(range(len(c.levels)))}
    fixed = variable.fixed or bool(variable.labels)
    return replace(variable, numbers=numbers, values=(), labels=(), fixed=fixed)


def label(level: Hashable) -> str:
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def _column(name: str, table: Table) -> Column:
    return table.columns[position(name, table.names)]


def _arithmetic(text: str, table: Table) -> Variable:
    """Text columns may only be compared with a level, as in `status == "dead"`."""
    plain = re.sub(
        f"{NAME}|{QUOTED}", lambda m: quote(unquote(m[0])) if m[0][:2] == "Q(" else m[0], text
    )
    expression = Expression(plain, table.columns)
    if not expression.sources:
        raise UserError(f"{text} uses no column.")
    for name in expression.sources:
        if _column(name, table).labelled and name in expression.as_numbers:
            raise UserError(f"{text} needs numbers, but {name} is categorical.")
    return as_number(Variable(text, tuple(expression.sources), {}, expression), table)


def _samples(variable: Variable, data: Table | Completed) -> Iterator[Floats]:
    """The variable's values in each table, or once if they are the same in all."""
    table = data if isinstance(data, Table) else data.table
    if isinstance(data, Table) or not table.gaps.keys() & map(table.position, variable.sources):
        yield variable(by_name(table, table.values))
    else:
        yield from (np.array(variable(by_name(table, rows))) for rows in data)


def _factor(variable: Variable, data: Table | Completed, column: Column | None) -> Variable:
    values = np.unique(np.concatenate([np.unique(each) for each in _samples(variable, data)]))
    present = values[~np.isnan(values)].tolist()
    levels = [column.levels[int(v)] for v in present] if column and column.categorical else present
    fixed = column is not None and len(column.levels) == len(present)
    return replace(variable, values=tuple(present), labels=tuple(map(label, levels)), fixed=fixed)


def _with_reference(factor: Variable, argument: str) -> Variable:
    match = _REFERENCE.fullmatch(argument)
    if not match:
        raise UserError(f"Cannot read '{argument}'. Choose a reference level as in C(g, ref='b').")
    level = unquote(match[1] or match[2])
    if level not in factor.labels:
        raise unknown("level", level, factor.labels, f"of {factor.name}")
    order = sorted(range(len(factor.labels)), key=lambda i: factor.labels[i] != level)
    return replace(
        factor,
        values=tuple(factor.values[i] for i in order),
        labels=tuple(factor.labels[i] for i in order),
    )
