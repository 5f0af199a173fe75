"""Arithmetic on columns, such as `weight / height**2`, that cannot run any other code.

The text is parsed but never executed: only numbers, column names, + − * / ** (or ^), comparisons
and the functions in `FUNCTIONS` are evaluated. A name that is no identifier goes in backticks.
`min_observed(x)` and `max_observed(x)` are the ends of a column's observed range.
"""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import expit, logit

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown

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
_Columns = Mapping[str, Floats]
_Node = Callable[[_Columns, _Columns], Any]


class Expression:
    """`sources` are the columns that it uses, in their order of appearance."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.sources: list[str] = []
        self._quoted: dict[str, str] = {}
        try:
            plain = re.sub(r"`([^`]*)`|[^\W\d]\w*(?:\.\w+)*", self._placeholder, text)
            self._tree = ast.parse(plain.replace("^", "**").strip(), mode="eval").body
            self._root = self._build(self._tree)
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise self._refusal() from None

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Expression, (self.text,)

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
        if re.search(r"\d\.?$", match.string[: match.start()]):  # The exponent of 1e-3.
            return match[0]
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
                return lambda columns, observed: columns[name]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], left, right)
            case ast.Compare(left, [test], [right]) if type(test) in _COMPARISONS:
                holds = _COMPARISONS[type(test)]
                return self._apply(
                    lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b)),
                    left,
                    right,
                )
            case ast.Call(ast.Name(function), arguments, []) if function in self._quoted:
                return self._call(self._quoted[function], arguments)
        raise self._refusal()

    def _call(self, function: str, arguments: list[ast.expr]) -> _Node:
        if function in _ENDS and len(arguments) == 1:
            name, end = self._source(arguments[0]), _ENDS[function]
            return lambda columns, observed: end(observed[name])
        function = function.removeprefix("np.")
        if function not in FUNCTIONS | _ENDS:
            raise unknown("function", function, FUNCTIONS | _ENDS, f"in '{self.text}'")
        if function in _ENDS or len(arguments) != FUNCTIONS[function].nin:
            raise UserError(f"{function} has the wrong number of arguments in '{self.text}'.")
        return self._apply(FUNCTIONS[function], *arguments)

    def _apply(self, function: Callable[..., Any], *arguments: ast.expr) -> _Node:
        nodes = [self._build(argument) for argument in arguments]
        return lambda columns, observed: function(*(node(columns, observed) for node in nodes))
