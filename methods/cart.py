"""A donor from the recipient's leaf of one tree. Improper, as the tree is not redrawn.

Shepherd and Chen (2025), with mice's settings. A leaf has at least `leaf` rows, and a node of under
three times that is not split. A branch is pruned unless each of its splits removes, on average, the
share `complexity` of the root's sum of squares or, for a categorical column, of its misclassified
rows. So a split survives only if it changes the commonest level somewhere, which hides what
predicts a rare level. `prune="impurity"` goes by Gini's index instead, and keeps such splits.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import NonNegativeFloat, PositiveInt

from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ._donors.trees import Grower, Leaves


@dataclass(frozen=True)
class Cart(ColumnMethod):
    leaf: PositiveInt = 5
    complexity: NonNegativeFloat = 1e-4
    prune: Literal["errors", "impurity"] = "errors"

    traits = Traits("Burgette and Reiter (2010)", proper=False)

    def fit(self, regression: Regression) -> Draw:
        grower, rows = Grower(regression), np.arange(len(regression.y))
        ties = np.random.default_rng(0)  # It only decides between equally good splits.
        sizes = {"min_samples_leaf": self.leaf, "min_samples_split": 3 * self.leaf}
        if grower.categorical and self.prune == "errors":
            leaves = grower.leaves_by_errors(self.complexity, ties, **sizes)
        else:
            price = self.complexity * grower.impurity
            (leaves,) = grower.leaves(rows[None], ties, ccp_alpha=price, **sizes)
        donors = Leaves(leaves[: grower.n], rows)
        return lambda rng: regression.y[donors.pick(leaves[grower.n :], rng)]


METHOD = Cart
