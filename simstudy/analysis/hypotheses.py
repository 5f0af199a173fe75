"""Tests of a model against a smaller one, in all completed tables.

The null model is known by what its terms span, not by how they are spelt. So `u:v` is `v:u`, and a
score is nested in its dummies. It amounts to a restriction C(β − β₀) = 0 on the larger model.
"""

from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from simstudy.analysis.fit import Fit, Specification
from simstudy.analysis.pooling import multiparameter
from simstudy.analysis.pooling.multiparameter import FTest
from simstudy.analysis.repeated import Repeated, positions
from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError

_NEGLIGIBLE = 1e-7


class Hypothesis:
    """`null` is the smaller model's fits or formula, or the terms that it lacks."""

    def __init__(self, full: Repeated, null: Repeated | str | Sequence[str]) -> None:
        self._full = full
        self._null = full.refit(null) if isinstance(null, str) else null
        restrictions = list(self._restrictions())
        self._contrasts = first = restrictions[0][0]
        self._null_values = [origin for _, origin in restrictions]
        if not len(first):
            raise UserError(
                "There is no estimated term to test. The null model must have fewer coefficients "
                "than the one it tests."
            )
        if not all(_same_rows(first, other) for other, _ in restrictions[1:]):
            raise UserError(
                "The tables do not all allow the same test, as when a tested level is absent from "
                "some. Merge rare levels."
            )

    def d1(self, dfcom: float | None = None) -> FTest:
        tested = self._contrasts.any(axis=0)
        return multiparameter.d1(*self._departures(), dfcom or self._full.dfcom[tested].min())

    def d2(self, by_likelihood: bool = False) -> FTest:
        if by_likelihood:
            return multiparameter.d2(self._likelihood_ratios(False), len(self._contrasts))
        statistics = np.array(list(map(multiparameter.wald, *self._departures())))
        return multiparameter.d2(statistics, len(self._contrasts))

    def d3(self) -> FTest:
        own, at_mean = self._likelihood_ratios(False), self._likelihood_ratios(True)
        return multiparameter.d3(own, at_mean, len(self._contrasts))

    def _departures(self) -> tuple[Floats, Floats]:
        """Each table's C(b − β₀), and its covariance."""
        at = np.flatnonzero(self._contrasts.any(axis=0))
        contrasts, fits = self._contrasts[:, at], self._full.fits
        estimates = (np.array([fit.coef for fit in fits]) - self._null_values)[:, at]
        covariances = np.array([fit.vcov[np.ix_(at, at)] for fit in fits])
        if not np.isfinite(covariances).all():
            raise UserError(f"The {self._full.title} gives no covariance of the tested terms.")
        covariances = contrasts @ covariances @ contrasts.T
        se = np.sqrt(covariances[0].diagonal().clip(min=1e-300))
        if np.linalg.matrix_rank(covariances[0] / se / se[:, None], 1e-13) < len(se):
            raise UserError("The tested terms' covariance is singular, as with too few clusters.")
        return estimates @ contrasts.T, covariances

    def _likelihood_ratios(self, at_mean: bool) -> Floats:
        if not isinstance(self._null, Repeated):
            raise UserError("Give the null model as its fits, or both models as formulas.")
        logliks = []
        for model in (self._full, self._null):
            if at_mean and model.shifting.any():
                term = model.names[model.shifting.argmax()]
                raise UserError(f"d3 needs an estimate of {term} in every table. Use d1.")
            own = np.array([fit.parameters for fit in model.fits])
            logliks.append(model.logliks(repeat(own.mean(axis=0)) if at_mean else own))
        return 2 * (logliks[0] - logliks[1])

    def _restrictions(self) -> Iterator[tuple[Floats, Floats]]:
        """Each table's C and β₀."""
        full, null = self._full, self._null
        if isinstance(null, Repeated) and len(null.fits) != len(full.fits):
            raise UserError("The two models must be fitted to the same tables and rows.")
        smaller = null.specifications() if isinstance(null, Repeated) else iter(())
        for fit, larger in zip(full.fits, full.specifications(), strict=True):
            sizes = np.array([np.linalg.norm(larger.columns.get(n, 1)) or 1 for n in full.names])
            if isinstance(null, Repeated):
                free, along, origin = _embed(next(smaller), null.names, larger, full.names, sizes)
            else:
                free, along, origin = (
                    np.ones(len(sizes), bool),
                    np.empty((len(sizes), 0)),
                    0 * sizes,
                )
                free[positions(null, full.names)] = False
            yield _contrasts(fit, free, along, sizes), origin


def _embed(
    null: Specification, null_names: list[str], full: Specification, names: list[str], sizes: Floats
) -> tuple[Bools, Floats, Floats]:
    """The null model within the full one: the coefficients that it leaves free, the other
    directions in which β may go, and the β₀ that makes up for a difference of the offsets."""
    _check_comparable(null, full)
    known = {column.tobytes(): names.index(name) for name, column in full.columns.items()}
    free, others = np.zeros(len(names), dtype=bool), {}
    for name in null_names:
        if name not in null.columns:
            try:
                free[positions([name], names)] = True
            except UserError:
                raise _not_nested(f"only it has the term {name}") from None
        elif (j := known.get(null.columns[name].tobytes())) is not None:
            free[j] = True
        else:
            others[f"only it has the term {name}"] = null.columns[name]
    shifted = bool(np.any(null.offset != full.offset))
    if shifted:
        others["its offset is another"] = np.subtract(null.offset, full.offset)
    weights = np.zeros((len(names), len(others)))
    if others:
        at = [names.index(name) for name in full.columns]
        x, z = np.array([*full.columns.values()]).T / sizes[at], np.array([*others.values()]).T
        weights[at] = np.linalg.lstsq(x, z)[0]
        left = np.linalg.norm(z - x @ weights[at], axis=0)
        if (outside := left > _NEGLIGIBLE * np.linalg.norm(z, axis=0)).any():
            raise _not_nested(list(others)[outside.argmax()])
        weights /= sizes[:, None]
    return (free, weights[:, :-1], weights[:, -1]) if shifted else (free, weights, 0 * sizes)


def _check_comparable(null: Specification, full: Specification) -> None:
    if null.kind != full.kind:
        raise UserError("The two models must be of one kind, with the same outcome.")
    for what, values in full.given.items():
        if not np.array_equal(values, null.given.get(what)):  # type: ignore[arg-type]
            raise UserError(
                f"The two models must have the same tables and rows, and the same {what}."
            )


def _not_nested(why: str) -> UserError:
    return UserError(f"The null model is not nested: {why}.")


def _contrasts(fit: Fit, free: Bools, along: Floats, sizes: Floats) -> Floats:
    """C: the combinations of β that the data determine and that the null model holds fixed.

    The work is in units of each column's size, so that no tolerance depends on a term's units.
    """
    identity = np.eye(len(free))
    if fit.meaning is not None:
        along = np.hstack([along, identity - fit.meaning])
    along = along[:, along.any(axis=0)] * sizes[:, None]
    basis, lengths, _ = np.linalg.svd((along / np.linalg.norm(along, axis=0))[~free])
    contrasts = basis[:, (lengths > _NEGLIGIBLE).sum() :].T @ identity[~free]
    return np.where(np.abs(contrasts) > 1e-12, contrasts, 0) * sizes


def _same_rows(a: Floats, b: Floats) -> bool:
    """Whether two matrices of full row rank have the same row space."""
    sizes = np.abs(np.vstack([a, b])).max(axis=0).clip(min=1e-300)
    return len(a) == len(b) == np.linalg.matrix_rank(np.vstack([a, b]) / sizes, 1e-6)
