"""The estimands of a study: their names, true values and pooling scales."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats

SCALES: dict[str, tuple[np.ufunc, np.ufunc]] = {
    "identity": (np.positive, np.positive),
    "fisher_z": (np.arctanh, np.tanh),
    "log": (np.log, np.exp),
}
"""The scales on which an estimand can be pooled: the transform and its inverse."""

P_VALUE = "p_value"
"""In place of a scale, it marks a test, whose p-values are stored as an estimand's estimates."""


@dataclass(frozen=True)
class Estimand:
    """`truth` and the estimates are on the natural scale; variances are on `scale`.

    `columns` are those that it uses, if not all. An `optional` one may have no estimate in an arm.
    """

    name: str
    truth: float
    has_variance: bool = True
    scale: str = "identity"
    optional: bool = False
    columns: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.scale not in (*SCALES, P_VALUE):
            raise ValueError(f"the scale of {self.name} must be one of {', '.join(SCALES)}")

    @classmethod
    def of_test(cls, name: str) -> Estimand:
        return cls(name, np.nan, has_variance=False, scale=P_VALUE, optional=True)


class Estimands:
    """A cell's estimands, as arrays. Any tests come last."""

    def __init__(self, estimands: Iterable[Estimand]) -> None:
        self.each = tuple(estimands)
        self.names = [estimand.name for estimand in self.each]
        self.truth = np.array([estimand.truth for estimand in self.each], dtype=np.float64)
        self.has_variance = np.array([estimand.has_variance for estimand in self.each], dtype=bool)
        self.optional = np.array([estimand.optional for estimand in self.each], dtype=bool)
        scales = np.array([estimand.scale for estimand in self.each])
        self._transformed = {
            scale: scales == scale for scale in set(scales) - {"identity", P_VALUE}
        }

    @classmethod
    def declared(cls, truths: Mapping[str, float | Mapping[str, Any]]) -> Estimands:
        """From what a scenario's `estimands` returns."""
        if not truths:
            raise ValueError("there is no estimand")
        return cls(
            Estimand(name, **value) if isinstance(value, Mapping) else Estimand(name, value)
            for name, value in truths.items()
        )

    @cached_property
    def without_tests(self) -> Estimands:
        return Estimands(estimand for estimand in self.each if estimand.scale != P_VALUE)

    def to_pooling_scale(self, values: Floats) -> Floats:
        return self._transform(values, 0)

    def from_pooling_scale(self, values: Floats) -> Floats:
        return self._transform(values, 1)

    def _transform(self, values: Floats, direction: int) -> Floats:
        for scale, which in self._transformed.items():
            with np.errstate(all="ignore"):
                values = SCALES[scale][direction](values, out=values.copy(), where=which)
        return values
