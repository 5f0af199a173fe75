"""Impute, then transform: derived columns are computed after chained equations on the others.

von Hippel (2009). The identities hold, but no imputation model knows of a square or a product, so
their coefficients are biased towards 0. It has the settings of `chained`.
"""

from dataclasses import dataclass
from typing import ClassVar

from .chained import Chained


@dataclass(frozen=True)
class Itt(Chained):
    models_use_derived: ClassVar[bool] = False


METHOD = Itt
