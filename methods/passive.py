"""Passive imputation: a derived column is recomputed whenever one of its sources is imputed.

van Buuren (2018), section 6.4. It predicts every column but its own sources. This is what `chained`
does, and it has the same settings.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from simstudy.imputers.traits import Traits

from .chained import Chained


@dataclass(frozen=True)
class Passive(Chained):
    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, source="van Buuren and Oudshoorn (2000)")


METHOD = Passive
