"""The linear mixed model as an analysis, and the names of its variance components."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from simstudy.analysis.fit import Fit
from simstudy.analysis.sample import Sample
from simstudy.base.arrays import Floats
from simstudy.numerics.models.mixed import fit_mixed


def fit_by_reml(sample: Sample, effects: Sequence[str]) -> Fit:
    assert sample.z is not None and sample.clusters is not None
    fit = fit_mixed(sample.x, sample.y - sample.offset, sample.z, sample.clusters)
    aliased = np.isin(np.arange(len(fit.coef)), fit.aliased)
    variances = components(effects, fit.psi, fit.sigma2)
    return Fit(
        fit.coef,
        fit.covariance,
        fit.df,
        fit.coef,
        aliased,
        converged=fit.converged,
        components=variances,
        singular=fit.singular,
    )


def components(effects: Sequence[str], psi: Floats, residual: float) -> dict[str, float]:
    """Each effect's variance, each pair's covariance, the residual variance, and the intraclass
    correlation Ψ₀₀/(Ψ₀₀ + σ²), which with random slopes holds where their variables are 0."""
    named = dict(zip(effects, psi.diagonal().tolist(), strict=True))
    for a, b in combinations(range(len(effects)), 2):
        named[f"{effects[a]}:{effects[b]}"] = float(psi[a, b])
    if len(named) < len(effects) * (len(effects) + 1) // 2 or named.keys() & {"Residual", "ICC"}:
        raise ValueError("two variance components have one name; write a product as I(x * z)")
    named["Residual"] = residual
    if "Intercept" in effects:
        named["ICC"] = named["Intercept"] / (named["Intercept"] + residual)
    return named
