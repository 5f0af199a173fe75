"""Arithmetic on columns, such as `weight / height**2`, that cannot run any other code.

The text is parsed but never executed: only numbers, column names, + − * / ** (or ^), comparisons
and the functions in `FUNCTIONS` are evaluated. A name that is no identifier goes in backticks.
`min_observed(x)` and `max_observed(x)` are the ends of a column's observed range, and
`nelson_aalen(time, event)` is the cumulative hazard. An expression that knows its table's columns
can also compare one with a quoted label, and join conditions by `and`, `or` and `not`.
"""

import ast
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import expit, logit

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.survival import NO_YES, nelson_aalen
from simstudy.data.table import Column, Kind

FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "exp": np.exp,
    "expit": expit,
    "log": np.log,
    "log10": np.log10,
    "log1p": np.log1p,
    "log2": np.log2,
    "logit": logit,
    "max": np.maximum,
    "min": np.minimum,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "I": np.positive,
}
_ENDS: dict[str, Callable[[Floats], Any]] = {"min_observed": np.nanmin, "max_observed": np.nanmax}
_HAZARD = "nelson_aalen"
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: lambda base, power: base**power,  # Unlike np.power, this has a quick square.
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_WORDS = {"and": "and", "&": "and", "or": "or", "|": "or", "not": "not", "True": "1", "False": "0"}
_TOKEN = re.compile(r"""`([^`]*)`|'[^']*'|"[^"]*"|[&|]|[^\W\d]\w*(?:\.\w+)*""")

_Columns = Mapping[str, Floats]
_Node = Callable[[_Columns, _Columns], Any]


class Expression:
    """Arithmetic on columns. `sources` are those that it uses, in their order of appearance.

    `as_numbers` are the sources that it does not just compare with a label.
    """

    def __init__(self, text: str, columns: Iterable[Column] = ()) -> None:
        self.text, self._columns = text, {column.name: column for column in columns}
        self.sources: list[str] = []
        self.as_numbers: set[str] = set()
        self._quoted: dict[str, str] = {}
        try:
            plain = re.sub(_TOKEN, self._placeholder, text)
            self._tree = ast.parse(plain.replace("^", "**").strip(), mode="eval").body
            self._root = self._build(self._tree)
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise self._refusal() from None

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __reduce__(self) -> tuple[type, tuple[str, list[Column]]]:
        return Expression, (self.text, list(self._columns.values()))

    def __call__(self, columns: _Columns, observed: _Columns | None = None) -> Floats:
        """Its values, NaN where a source is. `observed` has the columns for `min_observed`."""
        with np.errstate(all="ignore"):
            return np.asarray(self._root(columns, observed or columns), dtype=np.float64)

    def degree(self, of: Mapping[str, float]) -> float:
        """Its degree as a polynomial, or ∞, given the degrees of the columns that vary."""

        def degree(node: ast.AST) -> float:
            match node:
                case ast.Name(name):
                    return of.get(self._quoted[name], 0)
                case ast.UnaryOp(_, operand):
                    return degree(operand)
                case ast.BinOp(left, ast.Add() | ast.Sub(), right):
                    return max(degree(left), degree(right))
                case ast.BinOp(left, ast.Mult(), right):
                    return degree(left) + degree(right)
                case ast.BinOp(left, ast.Div(), right) if not degree(right):
                    return degree(left)
                case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))) if power > 0:
                    return degree(left) * power
                case ast.Call(ast.Name(name), [argument]) if self._quoted[name] == "I":
                    return degree(argument)
            return np.inf if any(map(degree, ast.iter_child_nodes(node))) else 0

        return degree(self._tree)

    def _placeholder(self, match: re.Match[str]) -> str:
        """Python would refuse a name like `class`, split `Solar.R` and normalise `x²`."""
        if match[0] not in "&|" and re.search(
            r"\d\.?$", match.string[: match.start()]
        ):  # The exponent of 1e-3.
            return match[0]
        if match[0][0] in "'\"" or (match[0] in "&|" and not self._columns):
            return match[0]
        if self._columns and match[0] in _WORDS and match[0] not in self._columns:
            return f" {_WORDS[match[0]]} "
        placeholder = f"_{len(self._quoted)}_"
        self._quoted[placeholder] = match[0] if match[1] is None else match[1]
        return placeholder

    def _refusal(self) -> UserError:
        return UserError(
            f"Cannot read the expression '{self.text}'. It may hold numbers, columns (in backticks "
            f"if the name has spaces or signs), + - * / **, comparisons and {', '.join(FUNCTIONS)}."
        )

    def _source(self, node: ast.expr) -> str:
        if not (isinstance(node, ast.Name) and node.id in self._quoted):
            raise self._refusal()
        if (name := self._quoted[node.id]) not in self.sources:
            self.sources.append(name)
        return name

    def _build(self, node: ast.expr) -> _Node:
        match node:
            case ast.Constant(value=int() | float() as value):
                number = np.float64(value)
                return lambda columns, observed: number
            case ast.Name():
                name = self._source(node)
                self.as_numbers.add(name)
                return lambda columns, observed: columns[name]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], left, right)
            case ast.Compare(left, [test], [right]) if type(test) in _COMPARISONS:
                return self._compare(_COMPARISONS[type(test)], left, right)
            case ast.BoolOp(op, conditions):  # A gap stays one.
                join = np.minimum if isinstance(op, ast.And) else np.maximum
                return self._apply(
                    lambda *parts: reduce(join, [np.sign(np.abs(p)) for p in parts]), *conditions
                )
            case ast.UnaryOp(ast.Not(), operand):
                return self._compare(np.equal, operand, ast.Constant(0))
            case ast.Call(ast.Name(function), arguments, []) if function in self._quoted:
                return self._call(self._quoted[function], arguments)
        raise self._refusal()

    def _compare(self, holds: np.ufunc, left: ast.expr, right: ast.expr) -> _Node:
        if isinstance(right, ast.Constant) and isinstance(right.value, str):
            name = self._source(left)
            code = self._label(name, right.value, ordered=holds not in (np.equal, np.not_equal))
            nodes: list[_Node] = [lambda columns, _: columns[name], lambda *_: code]
        else:
            nodes = [self._build(left), self._build(right)]

        def compare(columns: _Columns, observed: _Columns) -> Floats:
            a, b = (node(columns, observed) for node in nodes)
            return np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b))

        return compare

    def _label(self, name: str, label: str, ordered: bool) -> float:
        """The number that stands for a label of a column."""
        if not self._columns:
            raise self._refusal()
        if name not in self._columns:
            raise unknown("column", name, self._columns, f"in '{self.text}'")
        column = self._columns[name]
        if label not in (labels := list(map(str, column.levels))):
            raise unknown("level", label, labels, f"of {name} in '{self.text}'")
        if ordered and column.kind is not Kind.ORDINAL:
            raise UserError(f"The levels of {name} have no order, which '{self.text}' needs.")
        return float(column.as_numbers(np.array([labels.index(label)]))[0])

    def _hazard(self, arguments: list[ast.expr]) -> _Node:
        *times, event = arguments
        column = self._columns.get(self._quoted[event.id]) if isinstance(event, ast.Name) else None
        if column and column.labelled:
            labels = {str(level).casefold(): str(level) for level in column.levels}
            yes = [labels[pair[1]] for pair in NO_YES if labels.keys() == set(pair)]
            if not yes:
                raise UserError(
                    f"Cannot tell which value of {column.name} is the event. Write it as in "
                    f"nelson_aalen(time, {column.name} == '{column.levels[-1]}')."
                )
            event = ast.Compare(event, [ast.Eq()], [ast.Constant(yes[0])])
        nodes = [self._build(argument) for argument in (*times, event)]
        return lambda columns, observed: nelson_aalen(
            *([node(rows, observed) for node in nodes] for rows in (columns, observed))
        )

    def _call(self, function: str, arguments: list[ast.expr]) -> _Node:
        if function in _ENDS and len(arguments) == 1:
            name, end = self._source(arguments[0]), _ENDS[function]
            return lambda columns, observed: end(observed[name])
        if function == _HAZARD and len(arguments) in (2, 3):
            return self._hazard(arguments)
        function, known = function.removeprefix("np."), [*FUNCTIONS, *_ENDS, _HAZARD]
        if function not in known:
            raise unknown("function", function, known, f"in '{self.text}'")
        if function not in FUNCTIONS or len(arguments) != FUNCTIONS[function].nin:
            raise UserError(f"{function} has the wrong number of arguments in '{self.text}'.")
        return self._apply(FUNCTIONS[function], *arguments)

    def _apply(self, function: Callable[..., Any], *arguments: ast.expr) -> _Node:
        nodes = [self._build(argument) for argument in arguments]
        return lambda columns, observed: function(*(node(columns, observed) for node in nodes))


def in_table(text: str, columns: Sequence[Column]) -> Expression:
    """An expression whose sources are among these columns, and that takes no label for a number."""
    expression, by_name = Expression(text, columns), {column.name: column for column in columns}
    for name in expression.sources:
        if name not in by_name:
            raise unknown("column", name, by_name, f"in '{text}'")
        if name in expression.as_numbers and by_name[name].labelled:
            raise UserError(
                f"{text} needs numbers, but {name} has labels. Compare it with one, as in "
                f"{name} == '{by_name[name].levels[-1]}'."
            )
    return expression
