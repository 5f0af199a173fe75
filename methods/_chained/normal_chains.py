"""Whole chains in compiled code, for the common case that every column is imputed by `norm`.

In a small table a step takes less time than the Python around it. These chains use the same
random numbers in the same order as the driver's own, so they differ from those only by rounding.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from simstudy.base.arrays import Floats, Ints, Positions
from simstudy.data.design import DesignMatrix, encode, gather
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import combine
from simstudy.numerics.models.linear import least_squares

from ..norm import Norm
from .equation import Equation


def suits(equations: Mapping[int, Equation]) -> bool:
    plain = Norm()
    return bool(equations) and all(
        e.method == plain and not (e.fixed or e.constant or e.screened) for e in equations.values()
    )


class NormalChains:
    """The equations' arrays, laid end to end. Row k of `ends` says where equation k's begin."""

    def __init__(
        self, equations: Mapping[int, Equation], order: Sequence[int], design: DesignMatrix
    ) -> None:
        self._equations, each = equations, list(equations.values())
        sizes = [(len(e.observed), len(e.missing_rows), len(e.terms)) for e in each]
        self._ends = np.cumsum([(0, 0, 0), *sizes], axis=0)
        self._slices = [
            (slice(first[1], last[1]), slice(first[2], last[2]))
            for first, last in pairwise(self._ends.tolist())
        ]
        self._rng: np.random.Generator | None = None
        self._arrays = (
            design.x,
            design.recipes,
            np.array([design.terms([j])[1] for j in equations]),
            np.array([list(equations).index(j) for j in order]),
            self._ends,
            np.concatenate([e.observed for e in each]),
            np.concatenate([e.observed_rows for e in each]).view(np.uint64),
            np.concatenate([e.missing_rows for e in each]),
            np.concatenate([e.terms for e in each]),
        )

    def run(self, sweeps: int, rng: np.random.Generator) -> dict[int, Floats]:
        """The values at the end of one chain."""
        # numba is slow to take on a new generator, so the first one carries the others' states.
        self._rng = self._rng or rng
        self._rng.bit_generator.state = rng.bit_generator.state
        imputed, beta, sigma, aliased = _chain(*self._arrays, sweeps, self._rng)
        values, report = {}, np.count_nonzero(aliased)
        for k, (j, equation) in enumerate(self._equations.items()):
            gaps, terms = self._slices[k]
            values[j] = imputed[gaps]
            equation.regression.drawn = beta[terms], sigma[k]
            if report:
                times = aliased[terms]
                equation.regression.report_aliased(np.arange(len(times)).repeat(times))
        return values


@kernel
def _chain(
    x: Floats,
    recipes: Floats,
    own_term: Ints,
    order: Ints,
    ends: Ints,
    observed: Floats,
    observed_rows: Positions,
    missing_rows: Ints,
    all_terms: Ints,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats, Ints]:
    imputed, betas = np.empty(len(missing_rows)), np.empty(len(all_terms))
    sigmas, aliased = np.empty(len(own_term)), np.zeros(len(all_terms), dtype=np.int64)
    for step in range(-len(own_term), sweeps * len(order)):
        k = step + len(own_term) if step < 0 else order[step % len(order)]
        start, end = ends[k], ends[k + 1]
        y, rows = observed[start[0] : end[0]], missing_rows[start[1] : end[1]]
        values = imputed[start[1] : end[1]]
        if step < 0:  # The start: random observed values.
            for i, donor in enumerate(rng.integers(0, len(y), len(rows))):
                values[i] = y[donor]
        else:
            terms, beta = all_terms[start[2] : end[2]], betas[start[2] : end[2]]
            x_obs, x_mis = np.empty((len(terms), len(y))), np.empty((len(terms), len(rows)))
            gather(x, terms, observed_rows[start[0] : end[0]], x_obs)
            gather(x, terms, rows.view(np.uint64), x_mis)
            coef, root, rss, df = least_squares(x_obs, y)
            sigmas[k] = sigma = np.sqrt(rss / rng.chisquare(df))
            for a in range(len(terms)):
                beta[a], noise = coef[a], sigma * rng.standard_normal()
                aliased[start[2] + a] += root[a, a] == 0
                for b in range(a + 1):
                    beta[b] += root[b, a] * noise
            combine(beta, x_mis, 0, values)
            for i in range(len(rows)):
                values[i] += sigma * rng.standard_normal()
        encode(values, rows, own_term[k], own_term[k] + 1, recipes, x)
    return imputed, betas, sigmas, aliased
