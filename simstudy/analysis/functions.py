"""An analysis that is a user's function of one data frame."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.analysis.fit import Fit, Specification
from simstudy.analysis.repeated import Repeated
from simstudy.analysis.results import read
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError


def asked_for(
    function: Callable[..., Any], offered: Mapping[str, Any], defaults: bool
) -> dict[str, Any]:
    """What is `offered` to the function's parameters after the first. Those that have a default
    get nothing, unless `defaults` is set."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    wanted = [p.name for p in parameters if defaults or p.default is p.empty]
    return {name: offered[name] for name in wanted if offered.get(name) is not None}


class ByFunction(Repeated):
    """From what the function returned for each table. Terms are matched by name."""

    def __init__(self, results: Sequence[Any]) -> None:
        self._results = [read(result) for result in results]
        first = self._results[0]
        self.title, self.names = first.title, first.names
        for result in self._results:
            if differing := sorted(set(result.names) ^ set(self.names)):
                raise UserError(f"The term {differing[0]} is in some tables' fits but not all.")
            if result.levels != first.levels:
                raise UserError(
                    "A factor's reference level is absent from some tables, so its contrasts "
                    "differ in meaning. Choose another one, or merge rare levels."
                )
        self.fits = [_in_order(result.fit, result.names, self.names) for result in self._results]

    def notes(self) -> list[str]:
        notes, bases = [note for r in self._results for note in r.notes], self._results[0].bases
        notes += [
            f"{name} has other knots or another centre in each table, so its coefficients do not "
            "mean quite the same. Fix those in the call, or give the model as a formula."
            for name in bases
            if any(result.bases.get(name) != bases[name] for result in self._results)
        ]
        return list(dict.fromkeys(notes))

    def specifications(self) -> Iterator[Specification]:
        return (result.specification() for result in self._results)

    def logliks(self, parameters: Iterable[Floats]) -> Floats:
        if any(result.names != self.names for result in self._results):
            raise UserError("The terms are not in the same order in every table's fit.")
        pairs = zip(self._results, parameters, strict=False)
        return np.array([result.loglik(own) for result, own in pairs])

    def r_squared(self, adjusted: bool) -> tuple[Floats, int]:
        values, rows = zip(*(result.r_squared(adjusted) for result in self._results), strict=True)
        return np.array(values), rows[0]


def _in_order(fit: Fit, own: list[str], names: list[str]) -> Fit:
    if own != names:
        at = list(map(own.index, names))
        fit.coef, fit.aliased, fit.vcov = fit.coef[at], fit.aliased[at], fit.vcov[np.ix_(at, at)]
        fit.dfcom = np.broadcast_to(fit.dfcom, len(at))[at]
        fit.meaning = None if fit.meaning is None else fit.meaning[np.ix_(at, at)]
    return fit
