"""Predictive mean matching among all donors within a distance.

Shepherd and Chen (2025): any donor whose predicted mean is within `threshold` SDs of the donors'
predicted means, each equally likely. A recipient that has none takes the nearest.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat

from simstudy.base.arrays import Floats, Ints

from ._donors.matching import Donors
from .pmm import Matching, Rule


@dataclass(frozen=True)
class PmmThreshold(Matching):
    threshold: NonNegativeFloat = 0.05

    def rule(self, donors: Floats) -> Rule:
        order, nearest, reach = donors.argsort(), Donors(donors), self.threshold * donors.std()
        ordered = donors[order]

        def pick(recipients: Floats, rng: np.random.Generator) -> Ints:
            first = ordered.searchsorted(recipients - reach, "left")
            within = ordered.searchsorted(recipients + reach, "right") - first
            any_within = order.take(first + rng.integers(np.maximum(within, 1)), mode="clip")
            return np.where(within > 0, any_within, nearest.match(recipients, 1, rng))

        return pick


METHOD = PmmThreshold
