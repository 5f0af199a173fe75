"""The validity atlas: every method on every kind of data that it takes."""

from functools import cache

import numpy as np

from simstudy.base.errors import UserError
from simstudy.data.table import Table
from simstudy.imputers.run import check_table
from simstudy.running.scenario import Scenario
from simstudy.study.replication import Arm

from . import layout
from .designs import DATA, Analysis, Design, ampute, estimands, generate

_COUNTS = {"poisson", "overdispersed", "inflated_poisson", "inflated_overdispersed"}
_PLANE = {"mcar", "mar"}
_ONLY = {
    "full": DATA.keys() - {"censored_above", "rounded"},  # Those are coarse before any deletion.
    "ipw_known": {"mar"},
    "norm_nob_once": {"mcar"},
    "norm_without_y": {"mcar"},
    "pmm_type_0": {"mcar"},
    "pmm_type_2": {"mcar"},
    "pmm_nearest_type_0": {"mcar"},
    "pc_of_x": _PLANE,
    "smcfcs_of_x": _PLANE,
    "smcfcs": DATA.keys() - _PLANE - _COUNTS - {"inflated_binomial", "binary"},
    "smcfcs_logistic": {"binary"},
    "smcfcs_poisson": _COUNTS | {"inflated_binomial"},
    "smcfcs_product": {"covariate_product"},
    "smcfcs_cox": {"covariate_cox"},
    "tobit": {"censored_below"},
    "tobit_above": {"censored_above"},
    "cmi_censored": {"censored_above"},
    "rounded": {"rounded"},
    "gamlss_zibi": _COUNTS,
    "gamlss_zibi_10": {"inflated_binomial"},
}
"""The arms whose settings were written for some kinds of data."""


def suits(design: Design, arm: Arm) -> bool:
    """An arm runs wherever its method does not refuse a large sample."""
    if design.data not in _ONLY.get(arm.name, DATA):
        return False
    try:
        check_table(arm.imputer, _large_sample(design.data))
    except UserError:
        return False
    return True


@cache
def _large_sample(data: str) -> Table:
    """With one incomplete row, so that a method is asked about a column
    even where nothing is deleted."""
    table = generate(Design(5000, data), np.random.default_rng(0))
    missing = np.zeros(table.values.shape, dtype=bool)
    missing[0, [table.position(name) for name in DATA[data].targets]] = True
    return table.without(missing)


ATLAS = Scenario(
    design=Design,
    generate=generate,
    ampute=ampute,
    analyse=Analysis(),
    estimands=estimands,
    suits=suits,
    tables=layout.tables,
    figures=layout.figures,
)
