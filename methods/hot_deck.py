"""A random observed value of the column. Improper, and it weakens every association.

Shepherd and Chen (2025).
"""

from dataclasses import dataclass
from typing import ClassVar

from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression


@dataclass(frozen=True)
class HotDeck:
    kinds: ClassVar[frozenset[Kind]] = frozenset(Kind)
    proper: ClassVar[bool] = False

    def fit(self, regression: Regression) -> Draw:
        return lambda rng: rng.choice(regression.y, len(regression.x_mis))


METHOD = HotDeck
