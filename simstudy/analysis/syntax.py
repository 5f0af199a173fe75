"""Reading a formula such as `y ~ x * C(g) + I(x**2)`. Nothing in it is ever executed.

formulaic expands the operators. It sees placeholders only, so a column may have any name.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from simstudy.base.errors import UserError, unknown

NAME = r"""`[^`]*`|Q\(\s*(?:"[^"]*"|'[^']*')\s*\)|[^\W\d]\w*(?:\.\w+)*"""
QUOTED = r""""[^"]*"|'[^']*'"""
_TOKEN = re.compile(rf"{NAME}|{QUOTED}|\d+\.?\d*(?:[eE][+-]?\d+)?|[=!<>]=|\S")
_BACKTICKS = "A column name with spaces or signs goes in backticks, as in `body mass`."


@dataclass(frozen=True)
class Syntax:
    """Each term is a product of factors, given by their text. The empty term is the intercept."""

    outcome: str
    terms: tuple[tuple[str, ...], ...]


@cache
def parse(text: str, columns: tuple[str, ...]) -> Syntax:
    """A dot stands for all the `columns` that the outcome does not use."""
    from formulaic import Formula  # It loads pandas, which a worker may not need.
    from formulaic.errors import FormulaicError

    tildes = [token for token in _TOKEN.finditer(text) if token[0] == "~"]
    left, right = (text[: tildes[0].start()], text[tildes[0].end() :]) if tildes else ("", "")
    if len(tildes) != 1 or not left.strip() or not right.strip():
        raise UserError(f"The formula '{text}' must have the form outcome ~ predictors.")
    outcome_names = {unquote(name) for name in _TOKEN.findall(left)}
    factors: dict[str, str] = {}

    def placeholder(factor: str) -> str:
        factor = quote(unquote(factor)) if is_name(factor) else factor
        return factors.setdefault(factor, f"f{len(factors)}")

    plain = ""
    for piece in _pieces(right):
        if piece == ".":
            others = [placeholder(quote(name)) for name in columns if name not in outcome_names]
            plain += f"({' + '.join(others or '1')})"
        else:
            plain += f" {placeholder(piece)} " if re.match(NAME, piece) else piece
    if re.search(r"f\d+ (\*\*|\^)", plain):
        raise UserError(f"In the formula '{text}', write a power as I(x**2).")
    texts = {name: factor for factor, name in factors.items()}
    try:
        if re.search(r"[^f\d\s+\-*/:^()]|f\d+ \(", plain):
            raise KeyError(plain)
        terms = [[f.expr for f in term.factors] for term in Formula(f"y ~ {plain}").rhs]
        return Syntax(left.strip(), tuple(tuple(texts[f] for f in t if f != "1") for t in terms))
    except (FormulaicError, KeyError, ValueError, TypeError, StopIteration):
        raise UserError(f"Cannot read the formula '{text}'. {_BACKTICKS}") from None


def columns_in(text: str, columns: Sequence[str], dot: Sequence[str]) -> list[str]:
    """Those of the `columns` that a formula uses. A dot stands for the ones in `dot`."""
    syntax, used = parse(text, tuple(dot)), set()
    for factor in {syntax.outcome, *(factor for term in syntax.terms for factor in term)}:
        for token, following in pairwise([*_TOKEN.findall(factor), ""]):
            if is_name(token) and following not in ("(", "="):
                used.add(columns[position(unquote(token), columns)])
    return [name for name in columns if name in used]


def position(name: str, columns: Sequence[str]) -> int:
    if name in columns:
        return columns.index(name)
    error = unknown("column", name, columns, "in the formula")
    part = any(name in known and not is_name(known) for known in columns)
    raise UserError(f"{error} {_BACKTICKS}") if part else error


def is_name(text: str) -> bool:
    return re.fullmatch(NAME, text) is not None


def quote(name: str) -> str:
    """A column's name as a formula spells it."""
    return f'Q("{name}")' if "`" in name else f"`{name}`"


def unquote(text: str) -> str:
    if text.startswith("Q("):
        text = text[2:-1].strip()
    return text[1:-1] if text[0] in "`'\"" else text


def as_call(text: str) -> tuple[str, list[str]]:
    """The function and arguments of `f(a, b)`, or no function if the text is anything else."""
    if is_name(text) or list(_pieces(text)) != [text] or not text.endswith(")"):
        return "", []
    function, _, inside = text[:-1].partition("(")
    cuts, depth = [-1], 0
    for token in _TOKEN.finditer(inside):
        depth += (token[0] == "(") - (token[0] == ")")
        if token[0] == "," and not depth:
            cuts.append(token.start())
    ends = [*cuts[1:], len(inside)]
    return function.strip(), [inside[a + 1 : b].strip() for a, b in zip(cuts, ends, strict=True)]


def _pieces(text: str) -> Iterator[str]:
    """Names, whole calls, numbers and signs."""
    tokens, i = list(_TOKEN.finditer(text)), 0
    while i < len(tokens):
        first, depth = tokens[i], 0
        if is_name(first[0]) and i + 1 < len(tokens) and tokens[i + 1][0] == "(":
            while i + 1 < len(tokens) and (depth or tokens[i] is first):
                i += 1
                depth += (tokens[i][0] == "(") - (tokens[i][0] == ")")
        yield text[first.start() : tokens[i].end()]
        i += 1
