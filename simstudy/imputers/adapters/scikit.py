"""A scikit-learn imputer, which sees only numbers, as an imputer of tables.

A binary or ordinal column goes in as the ranks of its observed levels, and comes back rounded. A
nominal one goes in as an indicator for each level but the commonest, and comes back as the level
with the largest score. Every `random_state` is set afresh for each imputation. What a pipeline
has scaled is scaled back.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.events import Record
from simstudy.data.table import Completed, Kind, Table, room_for
from simstudy.imputers.adapters.base import TableAdapter
from simstudy.imputers.adapters.isolation import isolated
from simstudy.imputers.traits import Traits


@dataclass(frozen=True)
class ScikitAdapter(TableAdapter):
    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, deterministic=not _seeds(self.fresh()), ignores=True)

    def fresh(self) -> Any:
        from sklearn.base import clone

        if isinstance(self.source, type):
            return super().fresh()
        return clone(self.source).set_params(**self.settings)

    def validate(self, prefix: str) -> None:
        if isinstance(self.source, type):
            super().validate(prefix)
        else:
            for name in self.settings.keys() - self.source.get_params().keys():
                raise unknown("setting", name, self.source.get_params(), f"in {prefix[:-1]}")
        try:  # Its constructor checks nothing.
            getattr(self.fresh(), "_validate_params", lambda: None)()
        except ValueError as error:
            raise UserError(f"Bad value in {prefix[:-1]}: {explain(error)}") from None
        except AttributeError:  # An estimator that states no constraints.
            pass

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        coded = [_Coded(table, j) for j in range(len(table.columns))]
        x = np.hstack([column.numbers for column in coded])
        ends = np.cumsum([column.numbers.shape[1] for column in coded])
        filled = room_for(table, m)
        with isolated(rng, record, expected=True):
            for i in range(m):
                blocks = np.hsplit(self._complete(x, table.ignored, rng), ends[:-1])
                for j, rows in table.gaps.items():
                    filled[j][i] = coded[j].values(blocks[j][rows])
        return Completed(table, filled, m)

    def _complete(self, x: Floats, ignored: Bools | None, rng: np.random.Generator) -> Floats:
        imputer = self.fresh()
        imputer.set_params(**{name: int(rng.integers(2**32)) for name in _seeds(imputer)})
        if ignored is None:
            completed = np.asarray(imputer.fit_transform(x.copy()), dtype=np.float64)
        else:
            completed = np.asarray(imputer.fit(x[~ignored]).transform(x.copy()), dtype=np.float64)
        if completed.shape != x.shape:
            raise ValueError(f"expected shape {x.shape} back, not {completed.shape}")
        if np.isnan(completed).any():
            raise ValueError("gaps remain")
        if _changed(x, completed) and hasattr(imputer, "steps"):
            completed = _unscaled(imputer, completed)
        if _changed(x, completed):
            raise ValueError("observed cells were changed")
        return completed


def _changed(x: Floats, completed: Floats) -> bool:
    change = np.where(np.isnan(x), 0, np.abs(completed - x))
    return bool((change > 1e-6 * np.nanmax(np.abs(x), axis=0)).any())  # Scaling back is inexact.


def _unscaled(pipeline: Any, completed: Floats) -> Floats:
    """A fitted pipeline's output in the units of its input, by undoing the steps that scale."""
    for _, step in reversed(pipeline.steps):
        if hasattr(step, "inverse_transform") and not hasattr(step, "missing_values"):
            completed = np.asarray(step.inverse_transform(completed), dtype=np.float64)
    return completed


def _seeds(imputer: Any) -> list[str]:
    return [name for name in imputer.get_params() if name.endswith("random_state")]


class _Coded:
    """One column as rows × `numbers`, with NaN in its gaps, and the way back."""

    def __init__(self, table: Table, j: int) -> None:
        self._column, values = table.columns[j], table.values[:, [j]]
        self._levels, counts = np.unique(table.observed(j), return_counts=True)
        numbers = values
        if self._column.kind is Kind.NOMINAL:
            self._levels = self._levels[np.argsort(-counts, kind="stable")]
            numbers = values == self._levels[1:]
        elif self._column.categorical:
            numbers = np.searchsorted(self._levels, values).astype(np.float64)
        self.numbers = np.where(np.isnan(values), np.nan, numbers)

    def values(self, numbers: Floats) -> Floats:
        if self._column.kind is Kind.NOMINAL:
            return self._levels[np.column_stack([1 - numbers.sum(axis=1), numbers]).argmax(axis=1)]
        if self._column.categorical:
            return self._levels.take(np.rint(numbers[:, 0]).astype(int), mode="clip")
        return numbers[:, 0]
