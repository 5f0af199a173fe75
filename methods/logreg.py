"""Logistic regression, for a binary column.

van Buuren et al. (2006), Appendix A. It is `polyreg` with two levels, and has the same settings.
"""

from dataclasses import dataclass
from typing import ClassVar

from simstudy.data.table import Kind

from .polyreg import Polyreg


@dataclass(frozen=True)
class Logreg(Polyreg):
    kinds: ClassVar[frozenset[Kind]] = frozenset({Kind.BINARY})


METHOD = Logreg
