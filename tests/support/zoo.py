"""Things that an imputer may hold or read. As a script, it prints the hash of each."""

import abc
import collections
import dataclasses
import enum
import functools
import logging
import re
import threading
import typing
from os import environ
from random import gauss

import numpy as np
import pandas as pd
import pydantic
from scipy.stats import norm
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from simstudy.running.fingerprints.objects import Fingerprint

T = typing.TypeVar("T")


class Colour(enum.Enum):
    RED = "red"

    def label(self) -> str:
        return LABELS[self]


LABELS = {Colour.RED: "Red"}


class Base(abc.ABC, typing.Generic[T]):
    @abc.abstractmethod
    def draw(self, rng: np.random.Generator) -> T: ...


@dataclasses.dataclass(frozen=True)
class Imputer(Base[float]):
    k: int = 3
    names: frozenset[str] = frozenset("abcdef")
    options: dict[str, int] = dataclasses.field(default_factory=dict)

    def draw(self, rng: np.random.Generator) -> float:
        return super().draw(rng) or self.k in {"a", "b", "c"}


@dataclasses.dataclass(slots=True)
class Slotted:
    colour: Colour = Colour.RED


class Settings(pydantic.BaseModel):
    k: int = 1


class Pair(typing.NamedTuple):
    a: int
    b: str


@functools.singledispatch
def dispatched(x: object) -> int:
    return 1


ZOO = {
    "dataclass": Imputer,
    "instance": Imputer(),
    "slots": Slotted(),
    "pydantic": Settings(),
    "named tuple": Pair(1, "b"),
    "dispatch": dispatched,
    **{f"partial {k}": functools.wraps(gauss)(functools.partial(gauss, k)) for k in (1, 2)},
    "global generators": [norm, norm(1, 2), gauss, np.random.normal],
    "of the process": [environ, threading.Lock(), logging.getLogger("mine"), object()],
    "pipeline": make_pipeline(StandardScaler(), FunctionTransformer(lambda x: np.log(x))),
    "frame": pd.DataFrame({"a": [1.0, None], "b": ["x", None], "c": pd.Categorical(["u", "v"])}),
    "others": [re.compile("a"), collections.defaultdict(list, a=[1]), np.vectorize(abs), np.exp],
}

if __name__ == "__main__":
    environ["DIFFERS"] = str(np.random.default_rng().random())
    for name, value in ZOO.items():
        print(name, Fingerprint(value).digest)
