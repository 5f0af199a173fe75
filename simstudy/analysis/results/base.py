"""What is read from any result, and the simplest one: a mapping of named numbers."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from simstudy.analysis.fit import Fit, Specification
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError


class Result:
    """A fit with its `names`. Where the library tells them, it has each factor's `levels`, and
    the knots or centres of its `bases`."""

    def __init__(self, title: str, names: list[str], fit: Fit) -> None:
        self.title, self.names, self.fit = title, names, fit
        self.notes: list[str] = []
        self.levels: dict[str, tuple[object, ...]] = {}
        self.bases: dict[str, str] = {}

    def specification(self) -> Specification:
        return Specification(self.title, {}, {})

    def loglik(self, parameters: Floats) -> float:
        raise UserError(f"The {self.title} has no likelihood to test with. Use d1.")

    def r_squared(self, adjusted: bool) -> tuple[float, int]:
        """R², and the number of rows."""
        raise UserError(f"The {self.title} has no R².")

    def _drop_invalid_variances(self) -> None:
        vcov = self.fit.vcov
        if (invalid := ~(vcov.diagonal() >= 0) & ~self.fit.aliased).any():
            vcov[invalid] = vcov[:, invalid] = np.nan
            names = ", ".join(compress(self.names, invalid))
            self.notes.append(f"No valid variance for {names} in some table. Are terms collinear?")


class Named(Result):
    """Each name has (estimate, variance, df), (estimate, variance), or an estimate alone."""

    def __init__(self, result: Mapping[Any, Any]) -> None:
        if not result:
            raise UserError("The function returned no estimate.")
        coef, variances, dfcom = np.array([_numbers(*item) for item in result.items()]).T
        fit = Fit(coef, unknown_covariances(variances), dfcom, coef, np.zeros(len(coef), bool))
        super().__init__("function's result", list(map(str, result)), fit)


def unknown_covariances(variances: Floats) -> Floats:
    return np.where(np.eye(len(variances), dtype=bool), variances, np.nan)


def _numbers(name: object, value: Any) -> list[float]:
    try:
        parts = value if isinstance(value, tuple | list) else [value]
        numbers = [np.asarray(part, dtype=np.float64).item() for part in parts]
    except (TypeError, ValueError):
        numbers = []
    if 1 <= len(numbers) <= 3:
        numbers += [np.nan, np.inf][len(numbers) - 1 :]
        if not (numbers[1] < 0 or numbers[2] <= 0):
            return numbers
    raise UserError(
        f"The function's {name} must be (estimate, variance) or (estimate, variance, df), with "
        f"one number each, a variance that is not negative and a positive df. It is {value!r}."
    )
