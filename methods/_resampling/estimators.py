"""What the estimators that join an imputer to the bootstrap share."""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from simstudy.data.table import Table
from simstudy.imputers.protocols import Estimator, Imputer
from simstudy.imputers.run import check_table

from ..chained import Chained

Several = Annotated[int, Field(ge=2)]


@dataclass(frozen=True)
class Resampling(Estimator):
    """An imputer and a number of bootstrap samples. `imputer` is given as
    a name, or `{method: name, setting: value, …}`."""

    imputer: Imputer = field(default_factory=Chained)
    samples: Several = 200

    def check(self, table: Table) -> None:
        check_table(self.imputer, table)

    def close(self) -> None:
        self.imputer.close()
