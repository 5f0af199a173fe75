"""A user's `ColumnImputer`, which sees data frames, as a method of the chained driver."""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.frames import to_frame
from simstudy.imputers.adapters.answers import codes
from simstudy.imputers.adapters.base import Adapter
from simstudy.imputers.adapters.isolation import isolated
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression


@dataclass(frozen=True)
class ColumnAdapter(Adapter, ColumnMethod):
    calls = ("impute_column",)

    def fit(self, regression: Regression) -> Draw:
        table, column = regression.current(), regression.column
        frame, missing = to_frame(table), np.isnan(table.values[:, 0])
        y_obs = frame.iloc[:, 0][~missing]
        x_obs, x_mis = frame.iloc[:, 1:][~missing], frame.iloc[:, 1:][missing]
        imputer = self.fresh()

        def draw(rng: np.random.Generator) -> Floats:
            with isolated(rng, regression.record):
                answer = self.call(
                    imputer.impute_column,
                    regression.record,
                    y_obs.copy(),
                    x_obs.copy(),
                    x_mis.copy(),
                    rng,
                )
            if np.shape(answer) != (len(x_mis),):
                raise ValueError(
                    f"expected {len(x_mis)} values for {column.name}, not shape {np.shape(answer)}"
                )
            values = codes(getattr(answer, "array", answer), column)
            if not np.isfinite(values).all():
                raise ValueError(f"gaps or infinite values remain in column {column.name}")
            if not column.categorical:
                return values
            seen = np.unique(table.observed(0))  # The driver counts only these.
            if not np.isin(values, seen).all():
                raise ValueError(f"a level that is never observed was imputed in {column.name}")
            return np.searchsorted(seen, values).astype(np.float64)

        return draw
