"""Whether a value of ours agrees with a published one.

The gap between the two is put as a normal score z, which counts both simulations' Monte Carlo
errors and the rounding of the printed value. The paper's error is taken to be ours at its size.
"""

import math
import re
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

Z_LIMIT = 3.0
BY_CHANCE = 2 * NormalDist().cdf(-Z_LIMIT)
"""The share of cells that lie beyond the limit although nothing is wrong."""
FALSE_ALARMS = 0.01
"""The share of short runs in which some cell may differ although nothing is wrong."""
MIN_REPS = 100
VERDICTS = ("agrees", "explained", "differs", "inconclusive", "not_comparable")
SPREADS = ("empse", "modelse", "se", "width", "mse", "rmse")
EXPLAINED = "explained:"
PREDICTION = re.compile(r"(the design gives|that predicts) (-?\d+(?:\.(\d+))?)")

_ORIGINS = dict.fromkeys(SPREADS, 0.0) | {"relerror": -100.0, "relprec": -100.0, "delta_mse": -1.0}
"""Spreads and their ratios. The error of each is proportional to its distance from this value."""
_FARTHEST = 1e100


@dataclass(frozen=True)
class Ours:
    """A measure over `n_reps` replications. A true value has none, and no Monte Carlo error."""

    value: float
    mcse: float = 0.0
    n_reps: int | None = None
    proportion: bool = False
    measure: str = ""


@dataclass(frozen=True)
class Published:
    value: float
    decimals: int
    n_reps: int
    note: str = ""

    @property
    def rounding(self) -> float:
        """The SD of a rounding error."""
        return 10.0**-self.decimals / math.sqrt(12)


class Judgement(NamedTuple):
    """`tolerance` is the gap, on our value's side, at which |z| reaches 3. `detectable` is the gap
    at which the cell would differ: upwards, or towards one half for a share.
    """

    z: float
    tolerance: float
    verdict: str
    detectable: float


def limit_among(cells: int) -> float:
    """The |z| that any of so many cells passes in one run of 100 at most, by Bonferroni's bound."""
    return max(Z_LIMIT, -NormalDist().inv_cdf(FALSE_ALARMS / 2 / max(cells, 1)))


def judge(
    ours: Ours, published: Published, comparable: bool = True, limit: float = Z_LIMIT
) -> Judgement:
    """A cell agrees up to |z| = 3 and differs beyond `limit`, so a wider one adds no agreement."""
    z = score(ours, published)
    if not comparable:
        verdict = "not_comparable"
    elif math.isnan(z):
        verdict = "inconclusive"
    elif abs(z) <= Z_LIMIT:
        verdict = "inconclusive" if _too_few(ours) else "agrees"
    else:
        verdict = _beyond(ours, published, abs(z), limit)
    side = -1 if ours.value < published.value else 1
    roomy = -1 if ours.proportion and published.value > 0.5 else 1
    tolerance, detectable = (
        _gap(ours, published, Z_LIMIT, side),
        _gap(ours, published, limit, roomy),
    )
    return Judgement(z, tolerance, verdict, detectable)


def _prediction(published: Published) -> Published | None:
    """The value that the cell's note expects of us.

    After `that predicts` stands the published value corrected for a cause, which is no more exact
    than the printed decimals. What `the design gives` is as exact as it is typed.
    """
    if not (given := PREDICTION.search(published.note)):
        return None
    decimals = published.decimals if given[1] == "that predicts" else len(given[3] or "")
    return Published(float(given[2]), decimals, published.n_reps)


def score(ours: Ours, published: Published) -> float:
    """z = gap / √(error² + rounding²), where gap / error is the normal score before rounding."""
    return _score_at(ours.value, ours, published)


def _too_few(ours: Ours) -> bool:
    return ours.n_reps is not None and ours.n_reps < MIN_REPS


def _beyond(ours: Ours, published: Published, distance: float, limit: float) -> str:
    """The verdict on a cell that does not agree."""
    if published.note.startswith(EXPLAINED):
        if (predicted := _prediction(published)) is None:
            return "explained"
        if (remaining := abs(score(ours, predicted))) <= Z_LIMIT:
            return "explained"
        distance = min(distance, remaining)
    return "differs" if distance > limit else "inconclusive"


def _score_at(value: float, ours: Ours, published: Published) -> float:
    """The z of another value, in a run that is as precise as ours."""
    gap = value - published.value
    if not ours.n_reps:
        return gap / math.hypot(ours.mcse, published.rounding)
    if ours.proportion:
        sampled = _of_shares(value, ours.n_reps, published)
    else:
        sampled = _of_estimates(value, ours, ours.n_reps, published)
    return gap / math.hypot(gap / sampled, published.rounding) if sampled else 0.0


def _of_shares(share: float, n: int, published: Published) -> float:
    """The root of the deviance between two binomial shares, 2 Σ observed · log(observed/expected).

    Unlike a difference over its standard error, it keeps a normal tail when few replications miss.
    """
    both = (share, n), (published.value, published.n_reps)
    pooled = sum(p * size for p, size in both) / (n + published.n_reps)
    if not 0 < pooled < 1:
        return 0.0 if pooled in (0, 1) else math.nan
    half = sum(
        size * observed * math.log(observed / expected)
        for p, size in both
        for observed, expected in ((p, pooled), (1 - p, 1 - pooled))
        if observed > 0
    )
    return math.sqrt(2 * max(half, 0.0))


def _of_estimates(value: float, ours: Ours, n: int, published: Published) -> float:
    """Student's t for the gap, on the log scale for a spread, as a normal score.

    That is (8ν + 1)/(8ν + 3) · √(ν log(1 + t²/ν)) (Wallace 1959), which never underflows.
    """
    df = n - (2 if ours.measure == "relprec" else 1)  # Its error needs a correlation too.
    constant = ours.mcse <= 1e-12 * abs(ours.value)  # A few discrete estimates can be, by luck.
    if df < 1 or (constant and _too_few(ours)):
        return math.nan
    if constant:
        return math.inf
    if (origin := _origin(ours, published)) is None:
        t = (value - published.value) / ours.mcse
    else:
        ratio = (value - origin) / (published.value - origin)
        t = math.log(ratio) * (ours.value - origin) / ours.mcse
    squared = t * t / (1 + n / published.n_reps)
    return (8 * df + 1) / (8 * df + 3) * math.sqrt(df * math.log1p(squared / df))


def _origin(ours: Ours, published: Published) -> float | None:
    """Where the measure's log scale starts, if it has one and both values lie on it."""
    origin = _ORIGINS.get(ours.measure)
    return origin if origin is not None and min(ours.value, published.value) > origin else None


def _gap(ours: Ours, published: Published, z: float, side: int) -> float:
    """How far above (`side` 1) or below (−1) the published value ours would score z, if at all."""
    from scipy.optimize import brentq  # Workers never need it.

    def excess(log_gap: float) -> float:
        return abs(_score_at(published.value + side * math.exp(log_gap), ours, published)) - z

    if not math.isfinite(ours.value) or math.isnan(score(ours, published)):
        return math.nan
    room = _FARTHEST
    if ours.proportion:
        room = 1 - published.value if side > 0 else published.value
    elif side < 0 and (origin := _origin(ours, published)) is not None:
        room = published.value - origin
    if room <= published.rounding or not excess(far := math.log(room) - 1e-9) > 0:
        return math.inf
    return math.exp(brentq(excess, math.log(published.rounding), far))
