"""Predictive mean matching that always takes the nearest donor.

Shepherd and Chen (2025). It is `pmm` with one donor. With `matching=0` all imputations are the same
unless donors tie.
"""

from dataclasses import dataclass, field

from pydantic import PositiveInt

from .pmm import Pmm


@dataclass(frozen=True)
class PmmNearest(Pmm):
    donors: PositiveInt = field(default=1, init=False)


METHOD = PmmNearest
