"""The imputer under test, as a function of a data frame and a seed."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError, explain
from simstudy.base.settings import setting_names
from simstudy.checking import contract
from simstudy.checking.design import SIMULATED
from simstudy.data.coarse import coarse_cells
from simstudy.data.table import Kind, Table
from simstudy.imputers.adapters.isolation import global_generators
from simstudy.imputers.adapters.tables import FrameAdapter
from simstudy.imputers.building import build_imputer
from simstudy.imputers.catalogue import default_driver
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.run import cells_to_draw, check_table
from simstudy.imputing.api import impute
from simstudy.running.config.arms import arm_name


class Subject:
    """A user's own table imputer is called as it is, with nothing of the engine's to protect it."""

    def __init__(self, method: Any, options: Mapping[str, Any]) -> None:
        self.name, self.spec = arm_name(method), {**options, "method": method}
        self._method, self._options = method, dict(options)
        self._imputer = built(self.spec)
        self.numbers = next(filter(self._takes, contract.NUMBERS), contract.ANY_NUMBERS)

    def _takes(self, numbers: str) -> bool:
        return self.refusal(contract.example([Kind.CONTINUOUS], numbers)) is None

    def refusal(self, table: Table) -> UserError | None:
        """What it says if it declares that it cannot impute this table."""
        try:
            check_table(built(self.spec, table.names[1:]), table)
        except UserError as error:
            return error
        return None

    def raised(self, table: Table) -> str:
        """The error that it raises on this table, if any."""
        try:
            with global_generators(0):
                self.complete(contract.as_frame(table), 0)
        except (Exception, SystemExit) as error:
            return explain(error).rstrip(".")
        return ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._imputer.close()

    def kinds(self) -> tuple[list[Kind], list[str]]:
        """The kinds of column that it declares and does not raise on, and what it raised."""
        declared, errors, refusals = [], {}, []
        for kind in Kind:
            table = contract.example([kind], self.numbers)
            if refusal := self.refusal(table):
                refusals.append(refusal)
                continue
            declared.append(kind)
            if error := self.raised(table):
                errors[kind] = f"On a {kind} column it raised {error}"
        if not declared:
            raise refusals[0]
        if len(declared) < len(Kind):  # It has said what it takes, and is held to that.
            return ([], [f"{e}." for e in errors.values()]) if errors else (declared, [])
        taken = [kind for kind in declared if kind not in errors]
        ending = ", so that kind was left out." if taken else "."
        return taken, [error + ending for error in errors.values()]

    def simulated(self, kinds: list[Kind]) -> list[Kind]:
        """Those that the simulation has data for. Its numbers are normal, and none is coarse."""
        table = contract.example(kinds, self.numbers)
        if coarse_cells(cells_to_draw(self._imputer, table)).any():
            return []
        unsuited = [] if self.numbers == contract.ANY_NUMBERS else [Kind.CONTINUOUS]
        return [kind for kind in kinds if kind in SIMULATED and kind not in unsuited]

    def promises(self, kinds: list[Kind]) -> list[contract.Promise]:
        table = contract.example(kinds, self.numbers)
        imputer = built(self.spec, table.names[1:])
        redrawn = coarse_cells(cells_to_draw(imputer, table))
        return contract.test(self.complete, table, imputer.traits.deterministic, redrawn)

    def complete(self, data: pd.DataFrame, seed: int) -> Any:
        if isinstance(self._imputer, FrameAdapter):
            return next(self._imputer.frames(lambda: data, np.random.default_rng(seed)))
        formula = (
            _formula(list(data.columns[1:]))
            if "formula" in setting_names(type(self._imputer))
            else None
        )
        return impute(
            data, self._method, m=1, seed=seed, options=self._options, formula=formula
        ).complete(0)


def built(spec: Mapping[str, Any], predictors: Sequence[str] = ("z",)) -> Imputer:
    """The imputer, which is told of an analysis of x if it asks for one."""
    return build_imputer(spec, default_driver(), "options.", {"formula": _formula(predictors)})


def _formula(predictors: Sequence[str]) -> str:
    return f"x ~ {' + '.join(predictors)}"
