"""From what the analyst asked for to the imputer that does it."""

from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError, unknown
from simstudy.data.table import Table
from simstudy.imputers.building import build_imputer
from simstudy.imputers.catalogue import default_driver
from simstudy.imputers.protocols import Imputer


class Names:
    """Checks the column names in a setting, and drops those that the imputer does not see."""

    def __init__(self, every: list[str], set_aside: Collection[str]) -> None:
        self.every, self._set_aside = every, set_aside

    def known(self, label: object, where: str) -> str:
        if str(label) not in self.every:
            raise unknown("column", label, self.every, f"in {where}")
        return str(label)

    def listed(self, labels: Any, where: str) -> list[str]:
        return [n for x in as_list(labels) if (n := self.known(x, where)) not in self._set_aside]

    def keyed(self, mapping: Any, where: str) -> dict[str, Any]:
        by_name = {self.known(key, where): v for key, v in as_mapping(mapping, where).items()}
        return {name: value for name, value in by_name.items() if name not in self._set_aside}

    def predictors(self, labels: Any) -> list[str]:
        """Expressions such as `x**2` may be among them, so the imputer checks them."""
        return [str(label) for label in as_list(labels) if str(label) not in self._set_aside]


def as_list(labels: Any) -> list[Any]:
    return (
        list(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]
    )


def as_mapping(given: Any, what: str) -> dict[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise UserError(f"{what} must be a mapping, not {given!r}.")
    return dict(given or {})


def build(method: Any, settings: Mapping[str, Any], analysis: Mapping[str, str]) -> Imputer:
    """No method stands for the column driver, which chooses by each column's kind."""
    spec = {**settings, "method": default_driver() if method is None else method}
    return build_imputer(spec, default_driver(), "options.", analysis)


def predictor_lists(
    given: Any, table: Table, names: Names, always: Collection[str]
) -> dict[str, list[str]]:
    """Lists by name, from such lists, a 0/1 matrix, or the least correlation that will do.

    The columns in `always` predict whatever their correlation.
    """
    if isinstance(given, Mapping):
        return {j: names.predictors(ks) for j, ks in names.keyed(given, "predictors").items()}
    if isinstance(given, Real) and not isinstance(given, bool) and 0 <= float(given) <= 1:
        from simstudy.imputing.diagnosing.selection import select_predictors

        chosen = select_predictors(table, float(given)) | np.isin(table.names, list(always))
        np.fill_diagonal(chosen, False)
        chosen[:, [column.derived is not None for column in table.columns]] = False
        given = pd.DataFrame(chosen, table.names, table.names).iloc[list(table.gaps)]
    if not isinstance(given, pd.DataFrame):
        matrix, p = np.array(given, dtype=object), len(names.every)
        if matrix.shape != (p, p):
            raise UserError(
                f"predictors must be lists by column, a 0/1 matrix of {p} × {p}, "
                "or a correlation from 0 to 1."
            )
        given = pd.DataFrame(matrix, names.every, names.every)
    if not given.isin([0, 1]).to_numpy().all():
        raise UserError("The predictor matrix may hold only 0 and 1.")
    rows = {target: row.index[row.astype(bool)] for target, row in given.iterrows()}
    return {j: names.listed(ks, "predictors") for j, ks in names.keyed(rows, "predictors").items()}
