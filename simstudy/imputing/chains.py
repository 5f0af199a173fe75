"""Running each imputation as its own chain, so that the number of workers changes nothing."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from simstudy.base import console
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, explain
from simstudy.base.events import Record
from simstudy.data.derived import impute_then_derive, unmatched
from simstudy.data.table import Completed, Table
from simstudy.imputers.protocols import Imputer
from simstudy.numerics.kernels.jit import on_first_compile


@dataclass(frozen=True)
class Chain:
    filled: dict[int, Floats]
    record: Record


def run_chains(
    imputer: Imputer,
    table: Table,
    generators: Sequence[np.random.Generator],
    n_jobs: int,
    shown: bool | None,
    record: Record,
) -> tuple[Completed, dict[str, Floats]]:
    """The imputations and their traces. All chains' events are added to `record`."""
    chains = []
    with _progress(len(generators), shown) as advance:
        for chain in _each(imputer, table, generators, n_jobs):
            chains.append(chain)
            advance(1)
    filled = {j: np.concatenate([chain.filled[j] for chain in chains]) for j in table.gaps}
    for chain in chains:
        record.events.update(chain.record.events)
    by_chain = [chain.record.traces for chain in chains]
    traces = {name: np.concatenate([t[name] for t in by_chain]) for name in by_chain[0]}
    return Completed(table, filled, len(chains)), traces


def _each(
    imputer: Imputer, table: Table, generators: Sequence[np.random.Generator], n_jobs: int
) -> Iterator[Chain]:
    if n_jobs == 1 or len(generators) == 1:
        return (_run(imputer, table, rng) for rng in generators)
    from joblib import Parallel, delayed, effective_n_jobs

    workers = Parallel(min(effective_n_jobs(n_jobs), len(generators)), return_as="generator")
    return workers(delayed(_run)(imputer, table, rng) for rng in generators)


def _run(imputer: Imputer, table: Table, rng: np.random.Generator) -> Chain:
    record = Record(tracing=True)
    try:
        with _thread_pools().limit(limits=1):
            if hasattr(imputer, "derives"):
                completed = imputer.impute(table, 1, rng, record)
            else:
                completed = impute_then_derive(table, lambda t: imputer.impute(t, 1, rng, record))
                record.events.update(unmatched(table))
        return Chain(dict(completed.filled), record)
    except UserError:
        raise
    except Exception as error:
        raise UserError(f"The imputation failed. {explain(error)}") from error


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding the libraries takes longer than imputing a small table."""
    return ThreadpoolController()


@contextmanager
def _progress(m: int, shown: bool | None) -> Iterator[Callable[[int], None]]:
    if shown is None:
        shown = sys.stderr.isatty() or "ipykernel" in sys.modules
    note = "Compiling. This is done once, and takes some seconds."
    with (
        on_first_compile(lambda: console.say(note)) if shown else nullcontext(),
        console.progress_bar(m, "imputations") if shown else nullcontext(lambda _: None) as advance,
    ):
        yield advance
