"""Weights, clusters and the robust covariance of a formula's fit."""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError


@dataclass(frozen=True)
class Options:
    """The columns of the rows' `weights` and `cluster`, and whether the covariance is `robust`.

    By default it is for clusters, and as in R for a Cox model whose weights are not whole numbers.
    """

    weights: str | None = None
    cluster: str | None = None
    robust: bool | None = None

    def __post_init__(self) -> None:
        if not all(isinstance(name, str | None) for name in (self.weights, self.cluster)):
            raise UserError("weights and cluster must each be the name of a column.")
        if self.robust not in (None, True, False):
            raise UserError(f"robust must be True or False, not {self.robust!r}.")
        if self.cluster and self.robust is False:
            raise UserError("A clustered covariance is a robust one, so robust cannot be False.")

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.weights, self.cluster) if name]


PLAIN = Options()


def sandwich(influence: Floats, clusters: Ints | None) -> tuple[Floats, int]:
    """Σ u u' over the summed influences u of the clusters, or of single rows, and their number."""
    sums = influence.T
    if clusters is not None:
        sums = np.array([np.bincount(clusters, row) for row in sums])
    if sums.shape[1] < 2:
        raise ValueError("a robust covariance needs two clusters or more")
    return sums @ sums.T, sums.shape[1]
