"""Whether a value of ours agrees with a published one."""

import math
import re
from dataclasses import dataclass

Z_LIMIT = 3.0
MIN_REPS = 100
VERDICTS = ("agrees", "explained", "differs", "inconclusive", "not_comparable")

_DESIGN_VALUE = re.compile(r"the design gives (-?\d+(?:\.(\d+))?)")


@dataclass(frozen=True)
class Ours:
    """A measure over `n_reps` replications. A true value has none, and no Monte Carlo error."""

    value: float
    mcse: float = 0.0
    n_reps: int | None = None
    proportion: bool = False


@dataclass(frozen=True)
class Published:
    value: float
    decimals: int
    n_reps: int
    note: str = ""


def judge(ours: Ours, published: Published, comparable: bool = True) -> tuple[float, float, str]:
    """z, the gap at which the values would differ, and the verdict.

    A cell beyond the limit is `explained` if its note says so; if that note also gives the
    design's own value, only if we agree with that.
    """
    spread = _spread(ours, published)
    z = (ours.value - published.value) / spread
    if not comparable:
        verdict = "not_comparable"
    elif math.isnan(z):
        verdict = "inconclusive"
    elif abs(z) <= Z_LIMIT:
        too_few = ours.n_reps is not None and ours.n_reps < MIN_REPS
        verdict = "inconclusive" if too_few else "agrees"
    else:
        verdict = "explained" if _explained(ours, published) else "differs"
    return z, Z_LIMIT * spread, verdict


def _spread(ours: Ours, published: Published) -> float:
    """√(mcse² + mcse_paper² + 10^(−2 decimals)/12), the paper's error being ours at its size.

    For a proportion both errors come from the pooled share, so that shares of 0 and 1 work.
    """
    n, n_paper = ours.n_reps, published.n_reps
    if not n:
        variance = ours.mcse**2
    elif ours.proportion:
        share = (n * ours.value + n_paper * published.value) / (n + n_paper)
        variance = share * (1 - share) * (1 / n + 1 / n_paper)
    else:
        variance = ours.mcse**2 * (1 + n / n_paper)
    return math.sqrt(variance + 10.0 ** (-2 * published.decimals) / 12)


def _explained(ours: Ours, published: Published) -> bool:
    if not published.note.startswith("explained:"):
        return False
    if not (given := _DESIGN_VALUE.search(published.note)):
        return True
    design = Published(float(given[1]), len(given[2] or ""), published.n_reps)
    return abs(ours.value - design.value) <= Z_LIMIT * _spread(ours, design)
