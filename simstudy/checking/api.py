"""`simstudy.check_imputer`."""

import warnings
from collections.abc import Mapping
from typing import Annotated, Any

import pandas as pd
from pydantic import Field, NonNegativeInt

from simstudy.base.settings import checked
from simstudy.checking import contract, validity
from simstudy.checking.hazards import try_hazards
from simstudy.checking.report import Report
from simstudy.checking.subject import Subject

N_REPS = 300


def check_imputer(
    method: Any,
    *,
    options: Mapping[str, Any] | None = None,
    n_reps: int = N_REPS,
    seed: int = 1,
    n_jobs: int | None = None,
) -> Report:
    """Test an imputer's contract, and its validity under MCAR and MAR. Print the result to read it.

    `method` is anything that can be an arm and imputes, and `options` are its settings. The result
    has `passed`, and a sentence for each of its `failures`. Its `warnings` tell of trouble with a
    group that has no observation, with rare levels or with a skewed predictor, and do not fail it.
    """
    n_reps = checked(n_reps, Annotated[int, Field(ge=100)], "n_reps")
    seed = checked(seed, NonNegativeInt, "seed")
    with warnings.catch_warnings(), Subject(method, options or {}) as subject:
        warnings.simplefilter("ignore")
        kinds, refusals = subject.kinds()
        if not kinds:
            return Report(subject.name, {}, pd.DataFrame(), refusals[:1], [])
        promises, simulated = subject.promises(kinds), subject.simulated(kinds)
        usable = not any(promise.fault and promise.name in contract.USABLE for promise in promises)
        troubles = list(try_hazards(subject.complete, simulated, seed)) if usable else []
    failures, notes = [promise.fault for promise in promises if promise.fault], refusals
    table = pd.DataFrame()
    if not usable:
        notes.append("Validity was not tested, as its tables cannot be analysed.")
    elif not simulated:
        notes.append("Validity was not tested, as the check has no design for its kind of data.")
    else:
        overrides = {"n_reps": n_reps, "seed": seed, "n_jobs": n_jobs}
        table, faults = validity.simulate(subject.name, subject.spec, simulated, overrides)
        failures += faults
    kept = {promise.name: not promise.fault for promise in promises}
    return Report(subject.name, kept, table, failures, notes, troubles)
