"""Trees from scikit-learn. They only sort rows into leaves; what a leaf says is worked out here."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.protocols import Regression

SMALLEST_SPLIT = 6
"""In a forest for numbers, a node of fewer rows is a leaf. One for levels is fully grown."""


class Grower:
    """Grows trees for one regression: by Gini's index for levels, and by squares for numbers."""

    def __init__(self, regression: Regression) -> None:
        x, y = np.vstack([regression.x_obs, regression.x_mis]), regression.y
        self.n, self.categorical = len(y), regression.n_levels > 0
        varies = (regression.x_obs != regression.x_obs[0]).any(axis=0)
        x = x[:, varies] if varies.any() else x[:, :1]
        # A gross outlier would squeeze the other values together in single precision, unless they
        # are first brought back around 0 and spread out.
        x = x - np.median(x, axis=0)
        typical = np.median(np.abs(x), axis=0)
        self._x = np.ascontiguousarray(
            x / np.where(typical > 0, typical, 1).clip(1e-30), np.float32
        )
        # With two levels Gini's index is twice the variance, and regression trees are quicker.
        self._classes = regression.n_levels > 2
        self._y = y if self._classes else (y - y.mean()) / y.std()
        self._levels = y.astype(int) if self.categorical else np.zeros(0, dtype=int)
        shares = np.bincount(self._levels) / len(y) if self._classes else None
        self.impurity = 1.0 if shares is None else 1 - shares @ shares
        self.n_predictors = x.shape[1]

    def leaves(self, samples: Ints, rng: np.random.Generator, **settings: Any) -> Iterator[Ints]:
        """For a tree on each sample of rows, the leaves of the observed and then missing rows."""
        return (tree.apply(self._x) for tree in self._trees(samples, rng, settings))

    def leaves_by_errors(
        self, complexity: float, rng: np.random.Generator, **settings: Any
    ) -> Ints:
        """`leaves` of one tree for levels on all rows, pruned on the rows that it misclassifies."""
        (tree,) = self._trees(np.arange(self.n)[None], rng, settings)
        leaves, counts = tree.apply(self._x), np.zeros((tree.node_count, self._levels.max() + 1))
        np.add.at(counts, (leaves[: self.n], self._levels), 1)
        price = complexity * (self.n - counts.sum(axis=0).max())
        return _pruned(tree.children_left, tree.children_right, counts, price)[leaves]

    def _trees(
        self, samples: Ints, rng: np.random.Generator, settings: dict[str, Any]
    ) -> Iterator[Any]:
        from sklearn import config_context
        from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

        model = DecisionTreeClassifier if self._classes else DecisionTreeRegressor
        tree = model(random_state=np.random.RandomState(np.random.PCG64(rng.integers(2**63))))
        tree.set_params(**settings)
        for rows in samples:
            with config_context(skip_parameter_validation=True):
                tree.fit(self._x[rows], self._y[rows], check_input=False)
            yield tree.tree_

    def forest(
        self, rows: Ints, trees: int, tried: int, rng: np.random.Generator
    ) -> tuple[Ints, Ints]:
        """Each tree's bootstrap sample, as positions in `rows`, and the leaves (trees × rows).

        `tried` random predictors compete at each split. No two trees share a leaf's number.
        """
        samples = rng.integers(len(rows), size=(trees, len(rows)))
        smallest = 2 if self.categorical else SMALLEST_SPLIT
        settings = {"max_features": max(tried, 1), "min_samples_split": smallest}
        leaves = np.array(list(self.leaves(rows[samples], rng, **settings)))
        return samples, leaves + (leaves.max() + 1) * np.arange(trees)[:, None]


def _pruned(left: Ints, right: Ints, counts: Floats, price: float) -> Ints:
    """Each node's leaf in the smallest subtree with the least errors + price × leaves.

    Breiman et al. (1984). `counts` is nodes × levels, filled in at the leaves. A parent comes
    before its children.
    """
    parents = np.flatnonzero(left >= 0).tolist()
    for node in reversed(parents):
        counts[node] = counts[left[node]] + counts[right[node]]
    as_leaf = counts.sum(axis=1) - counts.max(axis=1) + price
    cost, leaf = as_leaf.copy(), np.arange(len(left))
    for node in reversed(parents):
        cost[node] = min(as_leaf[node], cost[left[node]] + cost[right[node]])
    for node in parents:
        if leaf[node] != node or cost[node] == as_leaf[node]:
            leaf[left[node]] = leaf[right[node]] = leaf[node]
    return leaf


class Leaves:
    """Rows, grouped by their leaves."""

    def __init__(self, leaves: Ints, rows: Ints) -> None:
        self._rows = np.broadcast_to(rows, leaves.shape).ravel()[
            leaves.ravel().argsort(kind="stable")
        ]
        self.sizes = np.bincount(leaves.ravel())
        self._first = self.sizes.cumsum() - self.sizes

    def pick(self, leaves: Ints, rng: np.random.Generator) -> Ints:
        """A random row from each of these leaves."""
        return self._rows[self._first[leaves] + rng.integers(self.sizes[leaves])]


def leaf_means(leaves: Ints, grown_on: Ints, y: Floats) -> Floats:
    """Trees × rows: the mean of y in each row's leaf, over the rows its tree was `grown_on`."""
    own = np.take_along_axis(leaves, grown_on, axis=1).ravel()
    return (np.bincount(own, y[grown_on].ravel()) / np.bincount(own).clip(min=1))[leaves]
