"""From what the analyst asked for to the imputer that does it."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from simstudy.analysis.models import Analysis
from simstudy.analysis.syntax import columns_in
from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError
from simstudy.data.numbers import to_numbers
from simstudy.data.table import Table
from simstudy.imputers.bounds import Bounds
from simstudy.imputers.building import build_imputer
from simstudy.imputers.catalogue import default_driver
from simstudy.imputers.protocols import Imputer
from simstudy.imputing.call import Call
from simstudy.imputing.names import Names, as_list, as_mapping
from simstudy.imputing.preparing import Prepared


def choose(call: Call, prepared: Prepared) -> tuple[Imputer, Bounds, Bools]:
    """The imputer, the bounds of its values, and the cells that are to be left alone."""
    names, left = prepared.names, prepared.leave_mask(call.leave) | prepared.unseen
    method, analysed = call.method, _analysed_columns(call, prepared)
    arguments: dict[str, Any] = {"maxit": call.maxit}
    if isinstance(method, Mapping):
        by_column, method = names.keyed(method, "method"), None
        skipped = [name for name, spec in by_column.items() if spec is None or spec == ""]
        left |= prepared.leave_mask(skipped)
        arguments["columns"] = {n: s for n, s in by_column.items() if n not in skipped}
    if call.predictors is not None:
        arguments["predictors"] = predictor_lists(call.predictors, prepared.table, names, analysed)
    if call.blocks is not None:
        arguments["blocks"] = [names.listed(block, "blocks") for block in call.blocks]
    arguments = {name: value for name, value in arguments.items() if value is not None}
    bounds = {name: _pair(name, pair) for name, pair in names.keyed(call.bounds, "bounds").items()}
    rules = {
        "bounds": bounds,
        "cluster": None if call.cluster is None else str(call.cluster),
        "delta": names.keyed(call.delta, "delta"),
        "indicators": call.indicators,
        "only_if": names.keyed(call.only_if, "only_if"),
    }
    rules, options = (
        {name: v for name, v in rules.items() if v},
        as_mapping(call.options, "options"),
    )
    for name in options.keys() & (arguments | rules).keys():
        raise UserError(f"{name} is given twice: in options, and as an argument.")
    spec = options | arguments | {"method": default_driver() if method is None else method}
    return build_imputer(spec, default_driver(), "options.", _analysis(call), rules), bounds, left


def _analysis(call: Call) -> dict[str, Any]:
    """The settings that the formula gives to a method that has them."""
    if call.formula is None:
        return {}
    outcome = call.formula.partition("~")[0].strip() if isinstance(call.formula, str) else ""
    survival = {"survival": outcome} if outcome.startswith("Surv") and call.model == "cox" else {}
    return {"formula": call.formula, "model": call.model, **survival}


def _analysed_columns(call: Call, prepared: Prepared) -> list[str]:
    """The formula's columns. A formula that will not work is refused now, not after the wait."""
    every = []
    for formula in () if call.formula is None else as_list(call.formula):
        used = columns_in(formula, prepared.names.every, prepared.table.names)
        if not prepared.set_aside.keys() & used:
            Analysis(formula, call.model, prepared.table)
        every += used
    return every


def _pair(name: str, pair: Any) -> tuple[float | None, float | None]:
    """A column's bounds, which may be dates, as numbers."""
    numbers = None
    if isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2:
        numbers = to_numbers(pd.Series(list(pair), dtype=object), force=True)
    if numbers is None or numbers[0] > numbers[1]:
        raise UserError(f"The bounds of {name} must be a pair (low, high), not {pair!r}.")
    low, high = (float(end) if np.isfinite(end) else None for end in numbers)
    return low, high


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
