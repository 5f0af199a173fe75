"""Running outside code so that it is repeatable, and leaves nothing behind for other arms."""
# ruff: noqa: NPY002

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from simstudy.base.errors import explain
from simstudy.base.events import Record

_LONGEST_WARNING = 120


@contextmanager
def global_generators(seed: int) -> Iterator[list[str]]:
    """Seed numpy's and Python's global generators, and put them back afterwards.

    The list that this yields then names those that were used.
    """
    numpys, pythons = np.random.get_state(legacy=False), random.getstate()
    np.random.seed(seed)
    random.seed(seed)
    first = np.random.random(), random.random()
    np.random.seed(seed)
    random.seed(seed)
    used: list[str] = []
    try:
        yield used
    finally:
        if np.random.random() != first[0]:
            used.append("numpy's")
        if random.random() != first[1]:
            used.append("Python's")
        np.random.set_state(numpys)
        random.setstate(pythons)


@contextmanager
def isolated(rng: np.random.Generator, record: Record, expected: bool = False) -> Iterator[None]:
    """The global generators follow `rng`, and their use is recorded unless it is `expected`.

    Warnings are recorded instead of shown, and a change in how they are handled is undone.
    """
    with (
        global_generators(int(rng.integers(2**32))) as used,
        np.errstate(),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
        except SystemExit as error:
            raise RuntimeError(f"the imputer called exit({error.code!r})") from error
    for warning in caught:
        record.count(explain(warning.message)[:_LONGEST_WARNING])  # type: ignore[arg-type]
    for whose in () if expected else used:
        record.count(f"drew from {whose} global generator, which was seeded for it")
