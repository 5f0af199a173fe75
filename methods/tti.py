"""Transform, then impute: chained equations, with a derived column as just another variable.

von Hippel (2009). The imputed rows break the identities. With `norm`, a linear analysis is
consistent if values are missing completely at random. It has the settings of `chained`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from simstudy.imputers.traits import Traits

from .chained import Chained


@dataclass(frozen=True)
class Tti(Chained):
    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, source="von Hippel (2009)", derived="ordinary")


METHOD = Tti
