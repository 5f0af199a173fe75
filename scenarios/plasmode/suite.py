"""The real tables that come with the libraries or with simstudy, each with an analysis model.

The models were chosen so that the fit to a sample is nearly unbiased and its intervals cover,
before any value is deleted. That is why rare levels are joined, and why the logistic model lacks
the predictors that would nearly separate its outcome. Where a model takes a logarithm, the table
holds that logarithm, so that an imputer need not know the formula.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.analysis.models import Model

_FOLDER = Path(__file__).parents[1] / "vanbuuren" / "data"
WIND, MAMMOGRAPHY = _FOLDER / "wind.csv", _FOLDER / "mammography.csv"


@dataclass(frozen=True)
class RealTable:
    """A complete table and its model. `types` has the columns whose values do not show theirs."""

    load: Callable[[], pd.DataFrame]
    credit: str
    formula: str
    model: Model = Model.LINEAR
    types: Mapping[str, str | list[str]] = field(default_factory=dict)


def _diabetes() -> pd.DataFrame:
    from sklearn.datasets import load_diabetes

    names = {"s1": "tc", "s2": "ldl", "s3": "hdl", "s4": "tch", "s5": "ltg", "s6": "glu"}
    frame: pd.DataFrame = load_diabetes(as_frame=True, scaled=False).frame
    return frame.rename(columns=names | {"target": "progression"})


def _wine() -> pd.DataFrame:
    """Without the cultivar, so that the rows are a mixture of three groups that no column names."""
    from sklearn.datasets import load_wine

    frame: pd.DataFrame = load_wine(as_frame=True).data
    return frame.rename(columns={"od280/od315_of_diluted_wines": "od280_od315"})


def _breast_cancer() -> pd.DataFrame:
    from sklearn.datasets import load_breast_cancer

    frame: pd.DataFrame = load_breast_cancer(as_frame=True).frame
    malignant = 1 - frame.pop("target")
    return frame.rename(columns=lambda name: name.replace(" ", "_")).assign(malignant=malignant)


def _anes96() -> pd.DataFrame:
    """Education is in three groups, as some of its seven have too few rows for a coefficient."""
    from statsmodels.datasets import anes96

    frame: pd.DataFrame = anes96.load_pandas().data.drop(columns="popul")
    education = pd.cut(frame["educ"], [0, 3, 5, 7], labels=["school", "college", "graduate"])
    return frame.assign(educ=education)


def _randhie() -> pd.DataFrame:
    """Three dummies of health become one column. A filled-in fraction in physlm is rounded."""
    from statsmodels.datasets import randhie

    frame: pd.DataFrame = randhie.load_pandas().data
    good, fair, poor = (frame.pop(name) == 1 for name in ("hlthg", "hlthf", "hlthp"))
    health = np.select([good, fair | poor], ["good", "worse"], "excellent")
    visits = frame.pop("mdvis")
    return frame.assign(physlm=frame["physlm"].round(), health=health, log_visits=np.log1p(visits))


def _modechoice() -> pd.DataFrame:
    """Without the traveller's number, and the generalised cost, which follows from two columns."""
    from statsmodels.datasets import modechoice

    frame: pd.DataFrame = modechoice.load_pandas().data.drop(columns=["individual", "gc"])
    mode = frame["mode"].map({1: "air", 2: "train", 3: "bus", 4: "car"})
    cost, time = frame.pop("invc"), frame.pop("invt")
    return frame.assign(mode=mode, log_cost=np.log(cost), log_time=np.log(time))


TABLES = {
    "diabetes": RealTable(
        _diabetes,
        "Efron, Hastie, Johnstone and Tibshirani (2004)",
        "progression ~ bmi + bp + ltg",
    ),
    "wine": RealTable(
        _wine,
        "Forina and others, in the UCI repository",
        "alcohol ~ proline + color_intensity",
    ),
    "breast_cancer": RealTable(
        _breast_cancer,
        "Wolberg, Street and Mangasarian (1995)",
        "malignant ~ mean_texture + mean_smoothness + mean_symmetry",
        Model.LOGISTIC,
    ),
    "anes96": RealTable(
        _anes96,
        "the American National Election Studies (1996)",
        "PID ~ selfLR + age + income + educ",
    ),
    "randhie": RealTable(
        _randhie,
        "the RAND Health Insurance Experiment, in Cameron and Trivedi (2005)",
        "log_visits ~ lncoins + disea + physlm + health",
        types={"health": ["excellent", "good", "worse"]},
    ),
    "modechoice": RealTable(
        _modechoice,
        "Greene and Hensher (1997)",
        "log_cost ~ mode + log_time + choice",
    ),
    "wind": RealTable(
        lambda: pd.read_csv(WIND).drop(columns="date"),
        "Haslett and Raftery (1989)",
        "ROS ~ RPT + SHA + DUB + CLO",
    ),
    "mammography": RealTable(
        lambda: pd.read_csv(MAMMOGRAPHY),
        "Hosmer and Lemeshow (2000)",
        "PB ~ ME + I(SYMPT > 2) + BSE",
        types={"ME": "nominal", "SYMPT": "ordinal", "DETC": "ordinal"},
    ),
}
