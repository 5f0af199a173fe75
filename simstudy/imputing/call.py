"""The arguments of one call of `impute`, kept so that it can be made again with a change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle
import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Call:
    """`simstudy.impute` describes the fields. With `analysed`, the caller fits `formula` itself."""

    data: pd.DataFrame
    method: Any = None
    m: int = 5
    maxit: int | None = None
    seed: Any = None
    options: Mapping[str, Any] | None = None
    formula: str | list[str] | None = None
    model: str = "linear"
    types: Mapping[Any, Any] | None = None
    predictors: Any = None
    leave: Any = None
    bounds: Mapping[Any, Any] | None = None
    blocks: Any = None
    derived: Mapping[Any, str] | None = None
    cluster: Any = None
    delta: Mapping[Any, Any] | None = None
    indicators: bool = False
    only_if: Mapping[Any, str] | None = None
    ignore: Any = None
    n_jobs: int = 1
    progress: bool | None = None
    analysed: bool = False

    def __getstate__(self) -> tuple[pd.DataFrame, bytes]:
        """A method may be a lambda, which the standard pickler refuses."""
        return self.data, cloudpickle.dumps(vars(self) | {"data": None})

    def __setstate__(self, state: tuple[pd.DataFrame, bytes]) -> None:
        vars(self).update(cloudpickle.loads(state[1]), data=state[0])
