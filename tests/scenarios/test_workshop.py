"""The workshop's worked example with cart."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import simstudy

# From mice 3.19.0: pool(with(mice(airquality, method = "cart", m = 100, seed = 2025),
#                             lm(Ozone ~ Temp + Wind)))$pooled
ESTIMATE = np.array([-78.57786, 1.88845, -2.64055])
BETWEEN = np.array([106.186, 0.00754965, 0.124978])
TOTAL = np.array([525.8515, 0.0554097, 0.4711559])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The method leaves out")
def test_cart_imputes_airquality_as_mice_does():
    air, m = pd.read_csv(ROOT / "docs/data/airquality.csv"), 100
    pooled = simstudy.impute(air, "cart", m=m, maxit=5, seed=1).fit("Ozone ~ Temp + Wind").pool()
    assert (np.abs(pooled["estimate"] - ESTIMATE) < 3 * np.sqrt(2 * BETWEEN / m)).all()
    assert (np.abs(pooled["se"] ** 2 - TOTAL) < 3 * BETWEEN * np.sqrt(4 / (m - 1))).all()
