"""What the estimators that join an imputer to the bootstrap share."""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from simstudy.data.table import Table
from simstudy.imputers.building import imputer_setting
from simstudy.imputers.protocols import Imputer

from ..chained import Chained

Several = Annotated[int, Field(ge=2)]


@dataclass(frozen=True)
class Resampling:
    """`imputer` is a name, or `{method: name, setting: value, …}`."""

    imputer: Annotated[Imputer, imputer_setting("chained")] = field(default_factory=Chained)
    samples: Several = 200

    def check(self, table: Table) -> None:
        self.imputer.check(table)

    def close(self) -> None:
        getattr(self.imputer, "close", lambda: None)()
