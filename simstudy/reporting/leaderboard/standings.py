"""A run's arms in order, over all cells together and in each cell."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simstudy.base.arrays import Floats
from simstudy.base.console import counted
from simstudy.measures.overall import CellScores, Overall, score_cell
from simstudy.measures.performance import Replications
from simstudy.measures.ranking import rank
from simstudy.study.request import SEES_DELETED, ArmEntry, CellEntry, Request

ALL = "all"
_EMPTY = pd.DataFrame(columns=["cells", "rank", "method", "status"])


@dataclass(frozen=True)
class _Cell:
    """Each arm's replications `tried`, and their median CPU `seconds`, which omits compiling."""

    levels: dict[str, Any]
    arms: tuple[str, ...]
    scores: CellScores
    tried: Floats
    seconds: Floats


class Standings:
    """Both frames have a block of rows for each value of `cells`, and are empty for a lone arm."""

    def __init__(
        self,
        request: Request,
        logged: Callable[[CellEntry, ArmEntry], tuple[Replications, pa.Table]],
    ) -> None:
        self._request, self._logged = request, logged
        self._yardsticks = [arm.name for arm in self._request.arms if SEES_DELETED in arm.parts]
        self._cells = [self._score(cell) for cell in self._request.cells if self._compares(cell)]

    @cached_property
    def overall(self) -> pd.DataFrame:
        """Only cells that have the same arms are taken together."""
        groups = defaultdict(list)
        for cell in self._cells:
            groups[cell.arms].append(cell)
        return self._frame(groups.values())

    @cached_property
    def by_cell(self) -> pd.DataFrame:
        return self._frame([cell] for cell in self._cells)

    @cached_property
    def skips(self) -> list[str]:
        """A sentence for each arm that does not run in all cells, and for the cells left out."""
        cells, sentences = self._request.cells, []
        for arm in self._request.arms:
            if skipped := [cell.levels for cell in cells if arm.name in cell.unsuited]:
                words, exact = self._describe(skipped)
                which = f" ({' '.join(words)})" if words and exact else ""
                sentences.append(
                    f"{arm.name} skips {len(skipped)} of {counted(len(cells), 'cell')}{which}, "
                    "which it does not suit."
                )
        if self._cells and (alone := len(cells) - len(self._cells)):
            sentences.append(
                f"The leaderboard leaves out {counted(alone, 'cell')} with under two arms."
            )
        return sentences

    def _compares(self, cell: CellEntry) -> bool:
        return len(self._request.arms) - len(cell.unsuited) > 1

    def _score(self, cell: CellEntry) -> _Cell:
        arms = [arm for arm in self._request.arms if arm.name not in cell.unsuited]
        arms.sort(key=lambda arm: arm.name in self._yardsticks)
        tried, seconds = np.zeros((2, len(arms)))

        def replications() -> Iterator[Replications]:
            for a, arm in enumerate(arms):
                finished, log = self._logged(cell, arm)
                times = log["impute_seconds"].to_numpy() + log["analyse_seconds"].to_numpy()
                tried[a], seconds[a] = len(times), np.median(times) if len(times) else np.nan
                yield finished

        scores = score_cell(replications(), len(arms))
        return _Cell(cell.levels, tuple(arm.name for arm in arms), scores, tried, seconds)

    def _frame(self, groups: Iterable[Sequence[_Cell]]) -> pd.DataFrame:
        rows = [row for group in groups for row in self._rows(group)]
        return pd.DataFrame(rows).astype({"rank": "Int64"}) if rows else _EMPTY.copy()

    def _rows(self, cells: Sequence[_Cell]) -> Iterable[dict[str, Any]]:
        names, label = list(cells[0].arms), self._label(cells)
        tried, finished, seconds = np.sum([[c.tried, c.scores.n, c.seconds] for c in cells], axis=0)
        failed, tried = tried - finished, np.maximum(tried, 1)
        scores, yardstick = Overall([c.scores for c in cells]), np.isin(names, self._yardsticks)
        for row in rank(names, scores, failed / tried, yardstick, self._request.reference):
            a = names.index(row["method"])
            costs = {"n_failed": int(failed[a]), "cpu_seconds": seconds[a] / len(cells)}
            skipped = sum(row["method"] in cell.unsuited for cell in self._request.cells)
            yield {"cells": label, **row, **costs, "cells_skipped": skipped}

    def _label(self, cells: Sequence[_Cell]) -> str:
        words, exact = self._describe([cell.levels for cell in cells])
        if not exact:
            words.append(f"with {'/'.join(cells[0].arms)}")
        return " ".join(words) or ALL

    def _describe(self, cells: Sequence[dict[str, Any]]) -> tuple[list[str], bool]:
        """The levels that set these cells apart, and whether no other cell has them."""
        every = [cell.levels for cell in self._request.cells]
        some = {f: dict.fromkeys(cell[f] for cell in cells) for f in self._request.factors}
        some = {f: own for f, own in some.items() if any(cell[f] not in own for cell in every)}
        words = [f"{factor}={'/'.join(map(str, own))}" for factor, own in some.items()]
        fitting = sum(all(cell[f] in own for f, own in some.items()) for cell in every)
        return words, fitting == len(cells)
