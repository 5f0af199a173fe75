"""Kernels as Python and as compiled code, and the announcement of compiling."""

import gc
import pickle
import runpy
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cloudpickle
import numba
import numpy as np
import pytest

from simstudy.base import console
from simstudy.numerics.kernels.elementary import exp, log
from simstudy.numerics.kernels.jit import interpreted, kernel

SOURCE = """
import numpy as np
from simstudy.numerics.kernels.jit import kernel
@kernel
def inner(n): return np.zeros(n)
@kernel
def outer(n): return len(inner(n))
@kernel
def other(n): return len(inner(n + 1))
@kernel
def wrong(n): return inner(n).no_such_attribute
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Loads the kernels of SOURCE, as a new process would."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(console, "compiling", type(console.compiling)())
    Path("nested.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "nested.py"), run_name="runpy")


@kernel
def _ratio_and_wrapped(a, b):
    return a / b, 2**62 * (4 if a else 0)


@pytest.mark.slow
def test_a_callee_is_compiled_once_and_compiling_is_announced_once(fresh, capsys):
    assert fresh()["outer"](3) == 3
    with numba.core.event.install_recorder("numba:compile") as recorded:
        assert fresh()["other"](3) == 4
    assert {event.data["dispatcher"].__name__ for _, event in recorded.buffer} == {"other"}
    assert fresh()["inner"](2).tolist() == [0, 0]
    assert capsys.readouterr().err.count("Compiling") == 1


@pytest.mark.slow
def test_a_users_own_numba_code_compiles_as_ever_even_after_a_failure(fresh):
    with pytest.raises(numba.TypingError):
        fresh()["wrong"](3)
    assert gc.isenabled()
    theirs = numba.njit(error_model="numpy", fastmath={"contract"})(lambda n: np.zeros(n) + 1)
    assert theirs(2).tolist() == [1, 1]
    inner = fresh()["inner"]  # It is in the cache by now, as a part.
    assert numba.njit(lambda n: inner(n) + 2)(2).tolist() == [2, 2]


@pytest.mark.slow
def test_only_the_thread_that_asks_interprets():
    """Python's integers do not wrap around, which shows who computed."""
    with interpreted(), ThreadPoolExecutor(1) as pool, warnings.catch_warnings(action="error"):
        ours = _ratio_and_wrapped(1.0, 0.0)
        theirs = pool.submit(_ratio_and_wrapped, 1.0, 0.0).result()
    assert ours == (np.inf, 2**64) and type(ours[0]) is float
    assert theirs == _ratio_and_wrapped(1.0, 0.0) == (np.inf, 0)


def test_exp_and_log_work_as_python():
    with interpreted():
        for x in (-699.0, -1.5, 0.0, 1e-3, 30.0, 699.0):
            assert exp(x) == pytest.approx(np.exp(x), rel=1e-12, abs=0)
            assert log(np.exp(x)) == pytest.approx(x, abs=1e-12)


@pytest.mark.slow
def test_our_kernels_are_pickled_by_name_and_a_scripts_whole(fresh):
    assert pickle.loads(pickle.dumps(exp)) is exp
    outer = fresh()["outer"]
    assert outer(2) == pickle.loads(cloudpickle.dumps(outer))(2) == 2
