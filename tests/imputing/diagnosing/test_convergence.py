import numpy as np
import pytest
from helpers import impute
from scipy.signal import lfilter

from simstudy.base.events import Record
from simstudy.data.table import Column, Table
from simstudy.imputing.diagnosing.convergence import convergence, not_mixed


def stationary(rng, rho, *shape):
    noise = rng.normal(size=shape)
    noise[..., 0] /= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], noise)


def as_trace(chains):
    return np.stack([chains, np.ones_like(chains)], axis=-1)


def test_rhat_and_drift_by_hand():
    # The pieces are (0, 2), (1, 3), (4, 6), (5, 7): W = 2, and their means have variance 17/3.
    chains = np.array([[9, 9, 9, 9, 0, 2, 1, 3], [-9, 0, 9, 0, 4, 6, 5, 7.0]])
    row = convergence({"x": as_trace(chains)}).loc["x"]
    assert row["rhat_mean"] == pytest.approx(np.sqrt(1 / 2 + 17 / 6))
    assert row["drift_mean"] == pytest.approx(1 / np.sqrt(8))  # The chains are always 4 apart.


@pytest.mark.parametrize(("m", "maxit"), [(5, 5), (5, 10), (20, 10), (5, 60)])
def test_the_limits_are_passed_as_often_as_they_say(m, maxit, rng, monkeypatch):
    runs = stationary(rng, 0.05 ** (2 / maxit), 1500, m, maxit)
    for risk in ("_RHAT_RISK", "_DRIFT_RISK"):  # A tenth for each of the 3000 traces.
        monkeypatch.setattr(f"simstudy.imputing.diagnosing.convergence.{risk}", 300)
    table = convergence({str(i): as_trace(chains) for i, chains in enumerate(runs)})
    error = 3 * np.sqrt(0.1 * 0.9 / 1500)
    assert (table["drift_mean"].abs() > table["drift_limit"]).mean() == pytest.approx(
        0.1, abs=error
    )
    assert 0.05 < (table["rhat_mean"] > table["rhat_limit"]).mean() < 0.1 + error  # It errs high.


def test_many_columns_that_mix_raise_no_alarm_and_one_that_drifts_does(rng):
    traces = {f"x{j}": as_trace(c) for j, c in enumerate(stationary(rng, 0.3, 200, 5, 10))}
    assert not_mixed(traces) is None
    traces["slow"] = as_trace(np.arange(10) + 0.1 * rng.normal(size=(5, 10)))
    assert "not mixed for slow (drifting)." in not_mixed(traces)


def test_traces_that_cannot_be_judged_raise_no_alarm(rng):
    flips = np.zeros((5, 10))
    flips[0] = 1
    settling = 5 + 0.01 ** np.arange(10) * rng.normal(size=(5, 1))
    traces = {"flat": np.full((5, 10), 0.1), "flips": flips, "settling": settling}
    traces = {name: as_trace(chains) for name, chains in traces.items()}
    traces["short"] = rng.normal(size=(5, 3, 2))
    assert convergence(traces)["rhat_mean"].isna().all() and not_mixed(traces) is None
    assert not_mixed({}) is None
    assert "frozen (R-hat inf," in not_mixed({"frozen": as_trace(np.outer(range(5), [0.1] * 10))})


@pytest.mark.parametrize(("noise", "alarms"), [(1.5, 0), (0.03, 10)])
def test_real_chains_stick_where_near_copies_are_missing_together(noise, alarms, rng):
    warnings = []
    for seed in range(10):
        x = rng.normal(size=(200, 3)).cumsum(axis=1)
        x[:, 2] = x[:, 1] + noise * rng.normal(size=200)
        x[:70, 1:], record = np.nan, Record(tracing=True)
        impute(Table(tuple(map(Column, "zab")), x), 5, seed, record, method="norm", maxit=10)
        warnings.append(not_mixed(record.traces))
    assert sum(warning is not None for warning in warnings) == alarms
