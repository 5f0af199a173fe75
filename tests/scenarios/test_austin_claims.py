"""Each of Austin's checks fails when the kept results are changed so that its claim is false."""

import numpy as np
import pandas as pd
import pytest
from kept import kept
from simstudy.scenarios.austin import claims

from simstudy.measures.checks import evaluate

STUDIES = ["nominal_logistic", "ordinal_logistic", "nominal_linear", "ordinal_linear"]
OF_A_DIFFERENCE = {"3", "4", "5", "6", "7", "9", "10", "12", "13"}


def failing(study, request, summary, timing):
    """The numbers of the checks that fail, and of all. Check 15 goes by those that it repeats."""
    rows = evaluate(getattr(claims, study.upper()), request, summary, timing)
    numbers = rows["claim"].str.extract(r"^As (\d+)")[0].fillna(rows["check"])
    return set(numbers[rows["outcome"] == "fails"]), set(numbers)


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_every_check_can_fail(study):
    request, summary, timing = kept(f"austin_{study}")
    proper = "polyreg" if "nominal" in study else "polr"

    sound = summary[summary["method"] == proper].copy()
    sound.loc[sound["measure"] == "relprec", "value"] = 0.0
    sound.loc[sound["measure"] == "relerror_mean_se", "value"] = 0.0
    alike = pd.concat(sound.assign(method=arm) for arm in ("pmm", f"{proper}_mice", proper))
    failed, every = failing(study, request, alike, timing)
    assert failed >= every & OF_A_DIFFERENCE

    worse = summary["measure"].map({"rel_bias": -0.3, "coverage": -0.05}).fillna(0)
    value = np.where(summary["measure"] == "mse", 1.5 * summary["value"], summary["value"] + worse)
    harmed = summary.assign(
        value=np.where(summary["method"] == f"{proper}_mice", summary["value"], value)
    )
    assert failing(study, request, harmed, timing)[0] >= every - OF_A_DIFFERENCE - {"16"}


@pytest.mark.parametrize(("ratio", "outcome"), [(1.02, "fails"), (1.9, "fails"), (3.5, "holds")])
def test_speed_is_held_to_the_papers_factor(ratio, outcome):
    request = kept("austin_ordinal_linear")[0]
    summary = pd.DataFrame(columns=["method", "measure", "value", "mcse"])
    timing = pd.DataFrame({"method": ["pmm", "polr_mice"], "impute_seconds": [1, ratio]})
    speed = [check for check in claims.ORDINAL_LINEAR if check.name == "16"]
    assert evaluate(speed, request, summary, timing)["outcome"].item() == outcome


def test_the_case_studys_check_can_fail():
    request, summary, timing = kept("austin_case_study")
    moved = summary.assign(value=summary["value"] * np.where(summary["method"] == "pmm", 1.3, 1))
    assert list(evaluate(claims.CASE_STUDY, request, moved, timing)["outcome"]) == ["fails"] * 2
