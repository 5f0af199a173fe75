"""Passive imputation: a derived column is recomputed whenever one of its sources is imputed.

van Buuren (2018), section 6.4. It predicts every column but its own sources. This is what `chained`
does, and it has the same settings.
"""

from dataclasses import dataclass

from .chained import Chained


@dataclass(frozen=True)
class Passive(Chained):
    pass


METHOD = Passive
