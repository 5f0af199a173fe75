"""A random observed value of the column. Improper, and it weakens every association.

Shepherd and Chen (2025).
"""

from dataclasses import dataclass

from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits


@dataclass(frozen=True)
class HotDeck(ColumnMethod):
    traits = Traits(proper=False, predicts=False)

    def fit(self, regression: Regression) -> Draw:
        return lambda rng: rng.choice(regression.y, len(regression.x_mis))


METHOD = HotDeck
