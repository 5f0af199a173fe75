"""Whole chains in compiled code, for the common case that every column is imputed by `norm`.

In a small table a step takes less time than the Python around it. These chains use the same
random numbers in the same order as the driver's own, so they differ from those only by rounding.

Each fit comes from the cross-products alone, which are kept up to date as `products` describes.
With the outcome as the last term, the last row of their Cholesky factor is L⁻¹X'y and √RSS.
"""

import threading
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.data.design import DesignMatrix, encode, gather
from simstudy.numerics.kernels.cholesky import factor_row
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import combine, cross_products

from ..norm import Norm
from .equation import Equation
from .products import follow, own_terms, subtract

_LEAST_SHARE = 1e-6
"""A chain is given up if the earlier terms leave less of a term's largest sum of squares."""


class _Carrier(threading.local):
    """numba is slow to take on a new generator, so one carries the states of all."""

    def __init__(self) -> None:
        self.rng = np.random.default_rng(0)


_CARRIER = _Carrier()


class NormalChains:
    """The equations' arrays, laid end to end. Column k of `ends` says where equation k's begin."""

    @staticmethod
    def suits(equations: Mapping[int, Equation]) -> bool:
        plain = Norm()
        return bool(equations) and all(e.method == plain for e in equations.values())

    def __init__(
        self, equations: Mapping[int, Equation], order: Sequence[int], design: DesignMatrix
    ) -> None:
        self._equations, each = equations, list(equations.values())
        observed, gaps = [e.observed for e in each], [e.missing_rows for e in each]
        terms = [[*e.terms.tolist(), own_terms(design, j).start] for j, e in equations.items()]
        ends = [[0, *accumulate(map(len, arrays))] for arrays in (observed, gaps, terms)]
        self._gaps, self._terms = list(pairwise(ends[1])), list(pairwise(ends[2]))
        self._arrays = (
            design.x,
            design.recipes,
            np.array([list(equations).index(j) for j in order]),
            np.array(ends),
            np.concatenate(observed),
            np.concatenate(gaps),
            np.array([term for own in terms for term in own]),
        )

    def run(self, sweeps: int, rng: np.random.Generator) -> dict[int, Floats] | None:
        """The values at the end of one chain, or None if it is given up. `rng` is not advanced."""
        if type(rng.bit_generator) is not np.random.PCG64:
            return None
        _CARRIER.rng.bit_generator.state = rng.bit_generator.state
        imputed, drawn = np.empty(self._gaps[-1][1]), np.empty(self._terms[-1][1])
        if not _chain(*self._arrays, sweeps, _CARRIER.rng, imputed, drawn):
            return None
        for equation, (first, end) in zip(self._equations.values(), self._terms, strict=True):
            equation.regression.drawn = drawn[first : end - 1], drawn[end - 1]
        return {j: imputed[a:b] for j, (a, b) in zip(self._equations, self._gaps, strict=True)}


@kernel
def _chain(
    x: Floats,
    recipes: Floats,
    order: Ints,
    ends: Ints,
    observed: Floats,
    all_rows: Ints,
    all_terms: Ints,
    sweeps: int,
    rng: np.random.Generator,
    imputed: Floats,
    drawn: Floats,
) -> bool:
    """Leave the values in `imputed`, and each equation's last β and σ in `drawn`."""
    for k in range(ends.shape[1] - 1):  # The start: random observed values.
        rows, values = all_rows[ends[1, k] : ends[1, k + 1]], imputed[ends[1, k] : ends[1, k + 1]]
        donors = rng.integers(ends[0, k], ends[0, k + 1], len(rows))
        for i in range(len(rows)):
            values[i] = observed[donors[i]]
        own = all_terms[ends[2, k + 1] - 1]
        encode(values, rows, own, own + 1, recipes, x)
    cross, largest, coef = cross_products(x), np.empty(len(x)), np.empty(len(x))
    every = np.empty(len(x), dtype=np.int64)
    for term in range(len(x)):
        every[term], largest[term] = term, cross[term, term]
    for step in range(sweeps * len(order)):
        k = order[step % len(order)]
        rows, values = all_rows[ends[1, k] : ends[1, k + 1]], imputed[ends[1, k] : ends[1, k + 1]]
        terms, beta = all_terms[ends[2, k] : ends[2, k + 1]], drawn[ends[2, k] : ends[2, k + 1]]
        p, own, missing = len(terms) - 1, terms[-1], np.empty((len(x), len(rows)))
        gather(x, every, rows.view(np.uint64), missing)
        lower = np.empty((p + 1, p + 1))
        subtract(cross, cross_products(missing), terms, lower)
        for a in range(p + 1):
            factor_row(lower, a)
            if not lower[a, a] * lower[a, a] > _LEAST_SHARE * largest[terms[a]]:
                return False
        centre, sd = recipes[own, 1], recipes[own, 2]
        beta[p] = sigma = sd * lower[p, p] / np.sqrt(rng.chisquare(x.shape[1] - len(rows) - p))
        for a in range(p):
            beta[a] = sd * lower[p, a] + sigma * rng.standard_normal()
        for a in range(p - 1, -1, -1):
            beta[a] /= lower[a, a]
            for b in range(a):
                beta[b] -= lower[a, b] * beta[a]
        beta[0] += centre
        for term in range(len(x)):
            coef[term] = 0.0
        for a in range(p):
            coef[terms[a]] = beta[a]
        combine(coef, missing, 0, values)
        for i in range(len(rows)):
            values[i] += sigma * rng.standard_normal()
        encode(values, rows, own, own + 1, recipes, x)
        follow(x, rows, own, own + 1, missing, cross, largest)
    return True
