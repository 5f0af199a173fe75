"""The coefficients of a formula's model, as a scenario's analysis and estimands."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simstudy.analysis.fit import Fit
from simstudy.analysis.models import Analysis
from simstudy.base.arrays import Estimates, Floats
from simstudy.data.table import Completed


def fit(analysis: Analysis, rows: Floats) -> Fit:
    """A coefficient that these rows do not determine is an error."""
    fitted = analysis.fit(rows)
    if fitted.aliased.any():
        raise ValueError(f"{analysis.names[fitted.aliased.argmax()]} cannot be estimated")
    if not fitted.converged:
        raise ValueError(f"the {analysis.model} model did not converge")
    return fitted


def estimates(analysis: Analysis, completed: Completed, names: list[str]) -> Estimates:
    fits, kept = [fit(analysis, rows) for rows in completed], list(map(analysis.names.index, names))
    coef, variances = np.array([(each.coef, each.variances) for each in fits]).swapaxes(0, 1)
    return coef[:, kept], variances[:, kept], np.array(min(each.dfcom for each in fits))


def declare(analysis: Analysis, truths: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    columns = analysis.formula.sources
    return {name: {"truth": float(truth), "columns": columns} for name, truth in truths.items()}
