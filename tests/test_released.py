"""What has been released stays. `released.json` only ever grows, and only at a release."""

import json

import pytest
from helpers import TESTS
from surface import surface

RELEASED = json.loads((TESTS / "released.json").read_text("utf-8"))


def broken(then, now, where=""):
    """What a program that relied on `then` would miss in `now`."""
    if isinstance(then, dict):
        for key in then:
            yield from (
                broken(then[key], now[key], f"{where}/{key}") if key in now else [f"{where}/{key}"]
            )
    elif where.endswith("/positional"):
        yield from [where] if now[: len(then)] != then else []
    elif where.endswith("/required"):
        yield from (f"{where}/{name}" for name in now if name not in then)
    elif isinstance(then, list):
        yield from (f"{where}/{name}" for name in then if name not in now)
    elif then != now:
        yield where


@pytest.mark.slow
def test_all_that_was_released_is_still_there(no_figures):
    assert list(broken(RELEASED, surface())) == []


@pytest.mark.parametrize(
    "change",
    [
        {"positional": ["method", "data"]},
        {"required": ["data", "m"]},
        {"names": ["data"]},
        {"defaults": {**RELEASED["signatures"]["impute"]["defaults"], "m": 20}},
    ],
)
def test_a_break_is_noticed(change):
    then = RELEASED["signatures"]["impute"]
    assert list(broken(then, then | change))
