"""Which work is so small that its kernels run as Python, and nothing is compiled for it.

The choice depends on the size of the work alone, never on what happens to be compiled, so that one
seed gives one result. Python is some hundred times slower in a kernel, so the limit lies where it
takes about as long as loading numba and the compiled code would.
"""

from simstudy.data.table import Table
from simstudy.imputers.protocols import Imputer

MOST_ROWS = 50
MOST_WORK = 400_000
"""Regressions × rows × terms²."""

_NEWTON_STEPS = 10


def is_small_imputation(imputer: Imputer, table: Table, m: int) -> bool:
    """A method without iterations does not say how much it does, and a two-level one does much."""
    sweeps = imputer.setting("maxit")
    if len(table) > MOST_ROWS or not isinstance(sweeps, int) or imputer.setting("cluster"):
        return False
    sizes = [max(len(column.levels) - 1, 1) for column in table.columns]
    return _is_small(m * sweeps * sum(sizes[j] for j in table.gaps), len(table), 1 + sum(sizes))


def is_small_analysis(m: int, rows: int, terms: int) -> bool:
    """Whether a model with so many `terms` is quickly fitted to m tables."""
    return _is_small(m * _NEWTON_STEPS, rows, terms)


def _is_small(regressions: int, rows: int, terms: int) -> bool:
    return rows <= MOST_ROWS and regressions * rows * terms**2 <= MOST_WORK
