"""Reading patterns and weights, by name or as matrices, and holding them to the mechanism."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from simstudy.amputation.scores import Weights, position, term
from simstudy.base.errors import UserError
from simstudy.data.table import Column

_Columns = tuple[Column, ...]


@dataclass(frozen=True)
class Pattern:
    """The columns that go missing together, and the weights of the score that drives it."""

    name: str
    deleted: tuple[int, ...]
    weights: Weights


def read_patterns(patterns: Any, weights: Any, mechanism: str, columns: _Columns) -> list[Pattern]:
    """By default each column is a pattern, driven by all others (MAR) or by itself (MNAR)."""
    deletions = _deletions(patterns, columns)
    each = [weights] * len(deletions) if _one_for_all(weights) else weights
    if len(each) != len(deletions):
        raise UserError(f"weights has {len(each)} rows for {len(deletions)} patterns.")
    read = []
    for deleted, given in zip(deletions, each, strict=True):
        name = ", ".join(columns[j].name for j in deleted)
        named = _default(name, deleted, mechanism, columns) if given is None else given
        read.append(Pattern(name, deleted, read_weights(named, columns)))
        check_mechanism(read[-1], deleted, mechanism, columns)
    return read


def read_weights(given: Any, columns: _Columns) -> Weights:
    if not isinstance(given, Mapping):
        if not _is_list(given) or len(given) != len(columns):
            raise UserError(f"weights needs names, or {len(columns)} numbers in a row: {given!r}.")
        given = {column.name: weight for column, weight in zip(columns, given, strict=True)}
    for name, weight in given.items():
        if not (isinstance(weight, Real) and np.isfinite(float(weight))):
            raise UserError(f"The weight of {name} must be a finite number, not {weight!r}.")
    weights = {term(str(name), columns): float(weight) for name, weight in given.items()}
    return {key: weight for key, weight in weights.items() if weight}


def check_mechanism(
    pattern: Pattern, unseen: Sequence[int], mechanism: str, columns: _Columns
) -> None:
    """`unseen` are the columns that can be missing where the pattern applies."""
    hidden = [(t, j) for t in pattern.weights for j in t.uses if j in unseen]
    if mechanism == "mcar" and pattern.weights:
        name = next(iter(pattern.weights)).name
        raise UserError(f"The weight on {name} contradicts MCAR, where nothing drives missingness.")
    if mechanism == "mar" and hidden:
        driver, j = hidden[0]
        raise UserError(
            f"The weight on {driver.name} in the pattern ({pattern.name}) contradicts MAR, as "
            f"{columns[j].name} is deleted. Set that weight to 0, or use mechanism=mnar."
        )
    if mechanism == "nmar" and pattern.weights and not hidden:
        raise UserError(
            f"The weights on {', '.join(t.name for t in pattern.weights)} contradict MNAR, as the "
            f"pattern ({pattern.name}) deletes none of them. Weight a deleted column, or use "
            "mechanism=mar."
        )


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _one_for_all(weights: Any) -> bool:
    return not _is_list(weights) or all(isinstance(weight, Real) for weight in weights)


def _is_indicator_row(pattern: Any) -> bool:
    return _is_list(pattern) and all(isinstance(x, Real) and x in (0, 1) for x in pattern)


def _deletions(patterns: Any, columns: _Columns) -> list[tuple[int, ...]]:
    if patterns is None:
        return [(j,) for j in range(len(columns))]
    if not _is_list(patterns) or (_is_indicator_row(patterns) and len(patterns) > 1):
        patterns = [patterns]
    if not patterns:
        raise UserError("patterns is empty.")
    return [_deleted(pattern, columns) for pattern in patterns]


def _deleted(pattern: Any, columns: _Columns) -> tuple[int, ...]:
    names = [column.name for column in columns]
    if isinstance(pattern, Mapping):  # A row of a matrix with named columns.
        flags = {position(str(name), columns): flag for name, flag in pattern.items()}
        pattern = [flags.get(j, 1) for j in range(len(columns))]
    labels = [str(name) for name in (pattern if _is_list(pattern) else [pattern])]
    if _is_indicator_row(pattern) and len(pattern) == len(columns):
        deleted = [j for j, kept in enumerate(pattern) if not kept]
    elif _is_indicator_row(pattern) and not set(labels) <= set(names):
        raise UserError(f"The 0/1 pattern {pattern} needs an entry for all {len(names)} columns.")
    else:
        deleted = sorted({position(label, columns) for label in labels})
    if not deleted:
        raise UserError(f"The pattern {pattern} deletes nothing. In a 0/1 row, 0 is made missing.")
    return tuple(deleted)


def _default(
    name: str, deleted: tuple[int, ...], mechanism: str, columns: _Columns
) -> dict[str, float]:
    if mechanism == "mcar":
        return {}
    drivers = [c.name for j, c in enumerate(columns) if (j in deleted) == (mechanism == "nmar")]
    if not drivers:
        raise UserError(f"The pattern ({name}) leaves no column to drive MAR. Use mcar or mnar.")
    return dict.fromkeys(drivers, 1.0)
