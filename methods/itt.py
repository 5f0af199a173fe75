"""Impute, then transform: derived columns are computed after chained equations on the others.

von Hippel (2009). The identities hold, but no imputation model knows of a square or a product, so
their coefficients are biased towards 0. It has the settings of `chained`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from simstudy.imputers.traits import Traits

from .chained import Chained


@dataclass(frozen=True)
class Itt(Chained):
    models_use_derived: ClassVar[bool] = False

    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, source="von Hippel (2009)")


METHOD = Itt
