"""Reading a formula such as `y ~ x * C(g) + I(x**2)`. Nothing in it is ever executed.

formulaic expands the operators. It sees placeholders only, so a column may have any name.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, chain, pairwise

from simstudy.analysis.bases import BASES
from simstudy.base.errors import UserError, unknown

NAME = r"""`[^`]*`|Q\(\s*(?:"[^"]*"|'[^']*')\s*\)|[^\W\d]\w*(?:\.\w+)*"""
QUOTED = r""""[^"]*"|'[^']*'"""
_TOKEN = re.compile(rf"{NAME}|{QUOTED}|\d+\.?\d*(?:[eE][+-]?\d+)?|[=!<>]=|\S")
_BACKTICKS = "A column name with spaces or signs goes in backticks, as in `body mass`."


Terms = tuple[tuple[str, ...], ...]
"""Each term is a product of factors, given by their text. The empty term is the intercept."""


@dataclass(frozen=True)
class Syntax:
    """`random` has the terms that vary by `group`, as in `(1 + x | g)`."""

    outcome: str
    terms: Terms
    random: Terms = ()
    group: str | None = None


@cache
def parse(text: str, columns: tuple[str, ...]) -> Syntax:
    """A dot stands for all the `columns` that neither the outcome nor the grouping uses."""
    tildes = [token for token in _TOKEN.finditer(text) if token[0] == "~"]
    left, right = (text[: tildes[0].start()], text[tildes[0].end() :]) if tildes else ("", "")
    if len(tildes) != 1 or not left.strip() or not right.strip():
        raise UserError(f"The formula '{text}' must have the form outcome ~ predictors.")
    fixed, random, group = _split_random(list(_pieces(right)), text)
    taken = {unquote(name) for name in _TOKEN.findall(f"{left} {group or ''}")}
    dot = [name for name in columns if name not in taken]
    terms, outcome = _expand(fixed, dot, text), left.strip()
    if (_spelling(outcome),) in terms:
        raise UserError(f"In the formula '{text}', the outcome is among its own predictors.")
    return Syntax(outcome, terms, _expand(random, dot, text) if group else (), group)


def _split_random(pieces: list[str], text: str) -> tuple[list[str], list[str], str | None]:
    """The pieces of the fixed part and of the random part, and the grouping."""
    if "|" not in pieces:
        return pieces, [], None
    bar = pieces.index("|")
    depths = list(accumulate((piece == "(") - (piece == ")") for piece in pieces))
    start = max((i + 1 for i in range(bar) if not depths[i]), default=0)
    before, (group, closing, *after) = pieces[:start], [*pieces[bar + 1 :], "", ""]
    if pieces.count("|") > 1 or closing in ("/", ":"):
        raise UserError(
            f"The formula '{text}' may have one grouping only, with correlated effects, as in "
            "(1 + x | g). Three levels, crossed effects and || are not supported."
        )
    alone = before[-1:] in ([], ["+"]) and after[0] in ("", "+", "-")
    if not (alone and depths[bar] == 1 and bar > start + 1 and is_name(group) and closing == ")"):
        raise UserError(f"Cannot read the formula '{text}'. Add random effects as + (1 + x | g).")
    fixed = (before[:-1] or ["1"]) + after[:-2]
    return fixed, pieces[start + 1 : bar], group


def _expand(pieces: list[str], dot: list[str], text: str) -> Terms:
    from formulaic import Formula  # It loads pandas, which a worker may not need.
    from formulaic.errors import FormulaicError

    factors: dict[str, str] = {}

    def placeholder(factor: str) -> str:
        return factors.setdefault(_spelling(factor), f"f{len(factors)}")

    plain, depth = "", 0
    for piece in pieces:
        depth += (piece == "(") - (piece == ")")
        if depth and (piece == "0" or (piece == "1" and plain.endswith("-"))):
            raise UserError(f"In the formula '{text}', remove the intercept outside parentheses.")
        if piece == ".":
            plain += f"({' + '.join([placeholder(quote(name)) for name in dot] or '1')})"
        else:
            plain += f" {placeholder(piece)} " if re.match(NAME, piece) else piece
    if re.search(r"f\d+ (\*\*|\^)", plain):
        raise UserError(f"In the formula '{text}', write a power as I(x**2).")
    texts = {name: factor for factor, name in factors.items()}
    try:
        if re.search(r"[^f\d\s+\-*/:^()]|f\d+ \(", plain):
            raise KeyError(plain)
        terms = [[f.expr for f in term.factors] for term in Formula(f"y ~ {plain}").rhs]
        return tuple(tuple(texts[f] for f in term if f != "1") for term in terms)
    except (FormulaicError, KeyError, ValueError, TypeError, StopIteration):
        raise UserError(f"Cannot read the formula '{text}'. {_BACKTICKS}") from None


def _spelling(factor: str) -> str:
    return quote(unquote(factor)) if is_name(factor) else factor


def columns_in(text: str, columns: Sequence[str], dot: Sequence[str]) -> list[str]:
    """Those of the `columns` that a formula uses. A dot stands for the ones in `dot`."""
    syntax, used = parse(text, tuple(dot)), set()
    for factor in {syntax.outcome, syntax.group or "", *chain(*syntax.terms, *syntax.random)}:
        function, arguments = as_call(factor)
        tokens = _TOKEN.findall(arguments[0] if function in BASES else factor)
        for token, following in pairwise([*tokens, ""]):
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
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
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
