"""A cell's analysis from a scenario's `fit`, and the tests whose p-values are outcomes too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.analysis.fitter import Fitter
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.events import Record
from simstudy.data.table import Completed
from simstudy.study.sampling import Sampling

_STATISTICS = ("d1", "d2", "d3")
_TRIES = 20


@dataclass(frozen=True)
class Test:
    """`null` is a smaller formula or function, or a list of the terms that are 0."""

    name: str
    null: str | Callable[..., Any] | Sequence[str]
    statistic: str = "d1"

    @classmethod
    def declared(cls, name: str, given: Any) -> "Test":
        """From a null model, or from `{statistic: null model}`."""
        if isinstance(given, Mapping) and len(given) == 1:
            ((statistic, null),) = given.items()
        else:
            statistic, null = "d1", given
        if str(statistic).lower() not in _STATISTICS:
            raise unknown("statistic", statistic, _STATISTICS, f"in the test {name}")
        terms = isinstance(null, list | tuple) and all(isinstance(term, str) for term in null)
        if not (terms or isinstance(null, str) or callable(null)):
            raise UserError(
                f"The test {name} needs a smaller formula, a function or a list of terms, alone or "
                f"as in {{d3: y ~ x}}, not {given!r}."
            )
        return cls(name, null, statistic.lower())


@dataclass(frozen=True)
class Tests:
    fitter: Fitter
    each: Sequence[Test]

    def p_values(self, design: Any, completed: Completed | None, record: Record) -> Floats:
        """A test that cannot be done has none, which is counted. The estimates still stand."""
        values = np.full(len(self.each), np.nan)
        if completed is None:
            record.count("no test, as the method's estimates are not those of whole tables")
            return values
        fits = self.fitter.fits(design, completed, Record())
        for k, test in enumerate(self.each):
            try:
                values[k] = self.fitter.test(fits, test.null, test.statistic, design).p_value
            except Exception as error:
                record.count(f"no test {test.name}: {explain(error)}")
        return values


def declare(fitter: Fitter, truths: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The estimands, with what the formula says of them: their columns, and which have no SE."""
    declared = {}
    for name, truth in truths.items():
        own = dict(truth) if isinstance(truth, Mapping) else {"truth": truth}
        if fitter.analysis and own.get("scale", "identity") != "identity":
            raise UserError(f"{name} is a formula's coefficient, so it takes no scale.")
        own["columns"] = own.get("columns") or fitter.columns
        declared[name] = own | ({"has_variance": False} if name in fitter.without_variance else {})
    return declared


def tried_fitter(
    sampling: Sampling, make: Callable[..., Fitter], tests: Sequence[Test] = ()
) -> Fitter:
    """The fitter for the first complete data set on which it works, as do the tests.

    One data set can be unlucky. If none of the first twenty will do, the fault is the scenario's.
    """
    failures = []
    for rep in range(1, _TRIES + 1):
        step = "generate the data"
        try:
            table = sampling.complete_data(rep)
            step = "fit the analysis"
            fitter = make(example=table)
            fits = fitter.fits(sampling.design, Completed(table, {}, 1), Record())
            fitter.estimates(fits, Record())
            for test in tests:
                step = f"do the test {test.name}"
                fitter.test(fits, test.null, test.statistic, sampling.design)
            return fitter
        except Exception as error:
            failures.append((step, error))
    step, first = failures[0]
    cause = str(first) if isinstance(first, UserError) else explain(first)
    raise UserError(f"Cannot {step} of {sampling.scenario}: {cause}") from first
