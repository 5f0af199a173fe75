"""True values: the population's moments and its fits of the same models, by quadrature.

The paper does not say how it got its own. `se2` is the model-based asymptotic variance at n.
"""

from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy.special import expit

from simstudy.base.arrays import Floats
from simstudy.base.events import Record

from .analysis import NAMES, columns_of, statistics
from .design import Design

_HERMITE_NODES, _LEGENDRE_NODES = 24, 24
_REACH = 6.5
"""Conditional SDs covered by the quadrature over ψ4 and ψ5."""


def estimands(design: Design) -> dict[str, dict[str, Any]]:
    values, shares = population(design)
    n = max(design.n, len(NAMES))  # The fits want more rows than terms; `se2` goes as 1/n.
    (truths,), (variances,) = statistics([values], n, Record(), shares * n)
    truths[[name.startswith("se2") for name in NAMES]] *= n / design.n
    return {
        name: {
            "truth": 0.0 if abs(truth) < 1e-9 else truth,
            "has_variance": not np.isnan(variance),
            "columns": columns_of(name),
        }
        for name, truth, variance in zip(NAMES, truths, variances, strict=True)
    }


def population(design: Design) -> tuple[Floats, Floats]:
    """Rows of X1 to X6, and their shares of the population.

    (ψ2, ψ3) takes Gauss-Hermite nodes. At each, the probabilities of X4, X5 and X6 are integrals
    over rectangles of ψ4 and then ψ5, each normal given the earlier ψ, by Gauss-Legendre.
    """
    r, xi = design.correlation, design.xi
    nodes, weights = hermegauss(_HERMITE_NODES)
    first, second = (grid.ravel() for grid in np.meshgrid(nodes, nodes))
    mass = np.outer(weights, weights).ravel() / (2 * np.pi) / 4
    psi2, psi3 = first, r * first + np.sqrt(1 - r * r) * second
    slope4, slope5 = r / (1 + r), r / (1 + 2 * r)
    sd4, sd5 = np.sqrt(1 - 2 * r * slope4), np.sqrt(1 - 3 * r * slope5)

    rows, shares = [], []
    signs = enumerate(pairwise([-np.inf, 0.0, np.inf]))
    for (x1, gamma), (positive, z4_range) in product(enumerate(design.shifts), signs):
        psi4, mass4 = _normal_nodes(slope4 * (psi2 + psi3), sd4, np.array(z4_range) - gamma)
        known = design.rho[x1] + (xi[0] * psi2 + xi[1] * psi3)[:, None] + xi[2] * psi4
        x4 = 1 - positive if design.printed else positive
        for x5, z5_range in enumerate(pairwise([-np.inf, *sorted(design.cuts), np.inf])):
            centre = slope5 * ((psi2 + psi3)[:, None] + psi4)
            psi5, mass5 = _normal_nodes(centre, sd5, np.array(z5_range) - gamma)
            joint = mass[:, None, None] * mass4[:, :, None] * mass5
            ones = (joint * expit(known[:, :, None] + xi[3] * psi5)).sum(axis=(1, 2))
            for x6, share in enumerate([joint.sum(axis=(1, 2)) - ones, ones]):
                rows.append(np.broadcast_arrays(x1, gamma + psi2, gamma + psi3, x4, x5, x6))
                shares.append(share)
    total = np.concatenate(shares)
    return np.concatenate(rows, axis=1).T, total / total.sum()


def _normal_nodes(mean: Floats, sd: float, bounds: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights, on a new last axis, for integrals against N(mean, sd²) within bounds."""
    nodes, weights = leggauss(_LEGENDRE_NODES)
    low, high = (np.clip((bound - mean[..., None]) / sd, -_REACH, _REACH) for bound in bounds)
    z = low + (high - low) * (nodes + 1) / 2
    return mean[..., None] + sd * z, weights * (high - low) * np.exp(-z * z / 2) / np.sqrt(
        8 * np.pi
    )
