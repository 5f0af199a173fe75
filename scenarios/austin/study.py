"""The four simulation studies and the case study, put together."""

from collections.abc import Sequence

import numpy as np

from simstudy.measures.checks import Check
from simstudy.measures.performance import MEASURES, Measure, Measured, Replications
from simstudy.running.scenario import Scenario

from . import case_study, claims, design, layout, population


def _error_of_mean_se(r: Replications) -> Measured:
    """100 (mean SE / S − 1). The paper takes the mean, and `relerror` a root mean square."""
    (se, se_mcse), (sd, sd_mcse) = MEASURES["se"].compute(r), MEASURES["empse"].compute(r)
    return 100 * (se / sd - 1), 100 * se / sd * np.hypot(se_mcse / se, sd_mcse / sd)


def _study(checks: Sequence[Check]) -> Scenario:
    return Scenario(
        design=design.Design,
        generate=design.generate,
        ampute=design.ampute,
        analyse=design.analyse,
        estimands=design.estimands,
        measures={"relerror_mean_se": Measure(_error_of_mean_se)},
        tables=layout.tables,
        figures=layout.figures,
        notes=lambda results: [layout.STAND_IN],
        checks=checks,
        data=[population.FILE],
    )


NOMINAL_LOGISTIC = _study(claims.NOMINAL_LOGISTIC)
ORDINAL_LOGISTIC = _study(claims.ORDINAL_LOGISTIC)
NOMINAL_LINEAR = _study(claims.NOMINAL_LINEAR)
ORDINAL_LINEAR = _study(claims.ORDINAL_LINEAR)
SCORES = Scenario(
    design=design.Design,
    generate=design.generate_as_ordinal,
    ampute=design.ampute,
    analyse=design.analyse,
    estimands=design.estimands,
    notes=lambda results: [layout.STAND_IN],
    data=[population.FILE],
)
CASE_STUDY = Scenario(
    design=case_study.Design,
    generate=case_study.generate,
    ampute=case_study.ampute,
    analyse=case_study.analyse,
    estimands=case_study.estimands,
    tables=layout.case_study_tables,
    notes=lambda results: [layout.SYNTHETIC],
    checks=claims.CASE_STUDY,
    data=[population.FILE, case_study.FILE],
)
