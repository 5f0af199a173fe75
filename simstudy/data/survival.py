"""The cumulative hazard, which stands for a survival time in imputation models."""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError

NO_YES = (("false", "true"), ("no", "yes"), ("n", "y"), ("alive", "dead"), ("censored", "event"))


def nelson_aalen(at: list[Floats], sample: list[Floats]) -> Floats:
    """H(t) = Σ d_i / n_i over the event times t_i ≤ t (White and Royston 2009).

    Both arguments are [time, event] or [start, stop, event]. H is estimated from the rows of
    `sample` that have no gap. With a start, a row is at risk after it, and gets H(stop) − H(start).
    """
    rows = np.array(np.broadcast_arrays(*sample))
    *start, stop, event = rows[:, ~np.isnan(rows).any(axis=0)]
    codes = set(np.unique(event))
    if not (codes <= {0, 1} or codes <= {1, 2}):
        raise UserError(
            "nelson_aalen needs an event that is 0 or 1, or else 1 or 2. Name the event's value, "
            "as in nelson_aalen(time, status == 2)."
        )
    times, events = np.unique(stop[event == max(codes | {1})], return_counts=True)
    entered = np.sort(start[0]).searchsorted(times) if start else len(stop)
    hazard = np.append(0, np.cumsum(events / (entered - np.sort(stop).searchsorted(times))))
    *before, after = (
        np.where(np.isnan(t), np.nan, hazard[times.searchsorted(t, "right")]) for t in at[:-1]
    )
    return after - sum(before)
