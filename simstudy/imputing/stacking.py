"""One column of several tables, end to end, where the tables need not agree on its levels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError


def stacked(name: str, parts: Sequence[pd.Series]) -> pd.Series:
    """The column is categorical if it is so in any table, and ordered if any table orders it."""
    dtypes = [part.dtype for part in parts if isinstance(part.dtype, pd.CategoricalDtype)]
    if not dtypes or (len(dtypes) == len(parts) and _alike(dtypes)):
        return pd.concat(parts, ignore_index=True)
    each = [pd.Categorical(part) for part in parts]
    dtypes.sort(key=lambda dtype: (not dtype.ordered, -len(dtype.categories)))
    # Later tables name a level, so that it is 1, and not the 1.0 of a table with gaps.
    levels = {_spelling(level): level for part in each for level in part.categories}
    order = _merged([dtype.categories for dtype in dtypes], levels)
    places = {spelling: place for place, spelling in enumerate(order)}

    def positions(categories: pd.Index) -> list[int]:
        return [places[_spelling(level)] for level in categories]

    for dtype in dtypes:
        if dtype.ordered and (np.diff(positions(dtype.categories)) < 0).any():
            raise UserError(f"The tables give the levels of {name} in different orders.")
    codes = [np.array([*positions(part.categories), -1])[part.codes] for part in each]
    dtype = pd.CategoricalDtype([levels[spelling] for spelling in order], dtypes[0].ordered)
    return pd.Series(pd.Categorical.from_codes(np.concatenate(codes), dtype=dtype))


def _alike(dtypes: Sequence[pd.CategoricalDtype]) -> bool:
    return all(dtype == dtypes[0] for dtype in dtypes)


def _merged(declared: Sequence[pd.Index], levels: dict[str, Any]) -> list[str]:
    """The first list's order, with the other lists' levels fitted in, and then the remaining ones.

    Lists that are all sorted give a sorted one.
    """
    order = list(dict.fromkeys(map(_spelling, declared[0])))
    if len(order) == len(levels):
        return order
    union = pd.Index(list(levels.values()))
    if "mixed" not in union.inferred_type and all(c.is_monotonic_increasing for c in declared):
        return [_spelling(level) for level in union.sort_values()]
    for categories in declared[1:]:
        place = 0
        for spelling in map(_spelling, categories):
            if spelling not in order:
                order.insert(place, spelling)
            place = order.index(spelling) + 1
    return list(dict.fromkeys([*order, *levels]))


def _spelling(level: Any) -> str:
    """The same for 1, 1.0 and '1'."""
    whole = isinstance(level, float | np.floating) and float(level).is_integer()
    return str(int(level)) if whole else str(level)
