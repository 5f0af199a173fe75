"""The rule for a troubled fit in a study, whichever code made the fit.

An estimand that the table does not determine fails the replication, by name. A fit that does not
converge is kept and counted, as R keeps it. On a real table, `Fits` warns of both.
"""

from collections.abc import Sequence

from simstudy.base.arrays import Ints
from simstudy.base.events import Record


def require_estimable(names: Sequence[str], aliased: Ints) -> None:
    """`aliased` has positions among `names`."""
    if len(aliased):
        raise ValueError(
            f"{names[aliased[0]]} cannot be estimated: a term is constant or collinear, or a level "
            "is absent from the sample"
        )


def count_unconverged(record: Record, converged: Sequence[bool], concave: bool = True) -> None:
    """A `concave` likelihood lacks a maximum only under separation."""
    event = "separation in the analysis model" if concave else "the analysis model did not converge"
    record.count(event, not all(converged))
