"""The bias in the atlas's `square_root` mean, if λ, β and log σ get one normal draw.

`norm_transform` draws from the exact posterior instead. On the raw Box-Cox scale β and σ follow λ
along a curve, which a normal approximation cuts across.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, inv_boxcox
from statsmodels.tools.numdiff import approx_hess

from simstudy.base.references import load_reference

ATLAS = load_reference("simstudy.scenarios.workshop.atlas:ATLAS")

DESIGN, TRUTH, REPS, M = ATLAS.design(500, "square_root"), 9.5, 2000, 10


def estimate(rng: np.random.Generator) -> float:
    table = ATLAS.generate(DESIGN, rng)
    gap = ATLAS.ampute(DESIGN, table, rng)[:, 1]
    x, y = np.column_stack([np.ones(len(table)), table.values[:, 0]]), table.values[~gap, 1]

    def loss(theta: np.ndarray) -> float:
        z = (boxcox(y, theta[0]) - x[~gap] @ theta[2:]) / np.exp(theta[1])
        return z @ z / 2 + len(y) * theta[1] - (theta[0] - 1) * np.log(y).sum()

    def given(power: float) -> np.ndarray:
        beta, (rss,) = np.linalg.lstsq(x[~gap], boxcox(y, power))[:2]
        return np.array([power, np.log(rss / len(y)) / 2, *beta])

    best = given(minimize_scalar(lambda power: loss(given(power)), (0, 1)).x)
    draws = rng.multivariate_normal(best, np.linalg.inv(approx_hess(best, loss)), M)
    imputed = [inv_boxcox(rng.normal(x[gap] @ t[2:], np.exp(t[1])), t[0]) for t in draws]
    return float(y.sum() + np.nanmean(imputed) * gap.sum()) / len(table)


if __name__ == "__main__":
    errors = np.array([estimate(np.random.default_rng(rep)) for rep in range(REPS)]) - TRUTH
    print(f"bias {errors.mean():.3f} (Monte Carlo error {errors.std() / REPS**0.5:.3f})")
