"""statsmodels' MICE: chained predictive mean matching, as `MICEData` does it.

One chain runs for `maxit` sweeps, and then gives an imputation after every `skip` + 1 more. The
defaults are statsmodels' own. It matches a categorical column on its levels' positions; as a
predictor, a nominal column enters by dummies.
"""

import inspect
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from simstudy.base.events import Record
from simstudy.data.table import Completed, Kind, Table, room_for
from simstudy.imputers.adapters.isolation import isolated
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.traits import Traits


@dataclass(frozen=True)
class StatsmodelsMice(Imputer):
    maxit: NonNegativeInt = 10
    skip: NonNegativeInt = 3
    donors: PositiveInt = 20
    perturbation: Literal["gaussian", "boot"] = "gaussian"

    traits = Traits(fits_once=True)

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        import pandas as pd
        from statsmodels.imputation.mice import MICEData

        # It pastes names into formulas, and would drop a row that has no value at all.
        names = [f"v{j}" for j in range(len(table.columns))]
        frame = pd.DataFrame(table.values, columns=names, copy=True).assign(one=1.0)
        terms = [
            f"C({name})" if column.kind is Kind.NOMINAL else name
            for name, column in zip(names, table.columns, strict=True)
        ]
        # Before version 0.15 it has no generator but numpy's global one.
        seeded = {"rng": rng} if "rng" in inspect.signature(MICEData).parameters else {}
        filled = room_for(table, m)
        with isolated(rng, record, expected=True):
            data = MICEData(frame, self.perturbation, **seeded)
            for j in table.gaps:
                others = " + ".join(["1", *terms[:j], *terms[j + 1 :]])
                data.set_imputer(names[j], others, k_pmm=self.donors)
            data.update_all(self.maxit)
            for i in range(m):
                data.update_all(self.skip + 1)
                for j, rows in table.gaps.items():
                    filled[j][i] = data.data[names[j]].to_numpy()[rows]
        return Completed(table, filled, m)


METHOD = StatsmodelsMice
