"""The latent form of a right-censored column."""

import numpy as np
from scipy.special import boxcox, inv_boxcox, ndtri

from simstudy.base.arrays import Floats

from .latent import Coding, Latent

_POWERS = (1.0, 0.75, 0.5, 0.25, 0.0)


def code_censored(name: str, lower: Floats, upper: Floats) -> Coding:
    """With the Kaplan-Meier estimate F, an exact value has Z = Φ⁻¹ of the middle of its step in F,
    and one that is censored at c has Z > Φ⁻¹(F(c)).

    Z maps back to an exact value. Where F ends short of 1, the data say nothing of the rest, so the
    straightest normal quantile plot of the exact values is carried on from the last recorded one.
    """
    exact, recorded = lower == upper, np.sort(lower[np.isfinite(lower)])
    values, events = np.unique(lower[exact], return_counts=True)
    at_risk = len(recorded) - recorded.searchsorted(values)
    steps = np.append(0, 1 - np.cumprod(1 - events / at_risk))
    scores, cuts = ndtri((steps[1:] + steps[:-1]) / 2), ndtri(steps)
    passed = values.searchsorted(lower, "right")
    low = np.where(exact, scores[passed - 1], cuts[passed])
    power, slope = _straightest(values, scores, events)
    last = recorded[-1]

    def decode(z: Floats) -> Floats:
        level, rise = cuts[1:].searchsorted(z[0], "right"), slope * np.maximum(z[0] - cuts[-1], 0)
        tail = last + rise if power == 1 else inv_boxcox(boxcox(last, power) + rise, power)
        tail = np.maximum(tail, np.nextafter(last, np.inf))
        return np.where(level < len(values), values.take(level, mode="clip"), tail)

    return Coding([Latent(name, low, np.where(exact, low, np.inf))], decode)


def _straightest(values: Floats, scores: Floats, counts: np.ndarray) -> tuple[float, float]:
    """The Box-Cox power that makes the values most nearly linear in their scores, and the slope."""
    lines = []
    for power in _POWERS if values[0] > 0 and len(values) > 2 else _POWERS[:1]:
        moments = np.cov(values if power == 1 else boxcox(values, power), scores, fweights=counts)
        lines.append((moments[0, 1] / np.sqrt(moments[0, 0]), power, moments[0, 1] / moments[1, 1]))
    return max(lines)[1:]
