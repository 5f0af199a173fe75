"""Normal regression for rounded values. It redraws each within its rounding interval.

Shepherd and Chen (2025): y ~ N(x'β, σ²), and a recorded value r means r − w/2 < y < r + w/2 for the
`width` w.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.coarse import as_recorded
from simstudy.data.table import Table
from simstudy.imputers.traits import Traits

from ._families.coarse import CoarseNormal
from ._families.support import NUMERIC


@dataclass(frozen=True)
class Rounded(CoarseNormal):
    width: PositiveFloat = 1.0

    traits = Traits("Heitjan and Rubin (1991)", kinds=NUMERIC, takes="rounded numbers", coarse=True)

    def intervals(self, table: Table, j: int) -> Floats:
        name, values = table.names[j], np.unique(table.observed(j))
        steps = np.diff(values) / self.width
        if len(values) < 2:
            raise UserError(f"rounded cannot impute {name}, which has only one value.")
        if (uneven := np.abs(steps - np.rint(steps)) > 0.01).any():
            first, second = values[uneven.argmax() :][:2]
            raise UserError(
                f"rounded cannot impute {name}: its values {first:.10g} and {second:.10g} are not "
                f"a multiple of width={self.width:g} apart. Set the width. If it is not rounded, "
                f"the setting columns.{name}=norm would do."
            )
        return as_recorded(table.values[:, j]) + np.array([[-0.5], [0.5]]) * self.width


METHOD = Rounded
