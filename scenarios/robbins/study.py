"""The parts of Robbins's study, put together."""

from pathlib import Path

import numpy as np

from simstudy.measures.performance import Measure, Measured, Replications, root_mean_square
from simstudy.running.scenario import Scenario

from . import analysis, design, layout, truth


def rmse_as_printed(r: Replications) -> Measured:
    """√mean((estimate − √truth)²): a variance scored against a standard error.

    That is what Tables A.5, A.10 and A.15 hold. It serves only to compare with them.
    """
    return root_mean_square(r.estimate - np.sqrt(r.estimands.truth))


STUDY = Scenario(
    design=design.Design,
    generate=design.generate,
    ampute=design.ampute,
    analyse=analysis.analyse,
    estimands=truth.estimands,
    measures={"rmse_as_printed": Measure(rmse_as_printed, lambda e: e.name.startswith("se2"))},
    tables=layout.tables,
    figures=layout.figures,
    published=Path(__file__).with_name("published.csv"),
)
