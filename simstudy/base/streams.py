"""Random streams addressed by name, never by position, order or worker."""

import hashlib
import json
from collections.abc import Mapping
from numbers import Integral, Real

import numpy as np

_SYNONYMS = {"mnar": "nmar"}


def canonical(value: object) -> object:
    """One spelling for equal keys: 0.0 is 0, `mnar` is `nmar`, and a mapping has no order."""
    if isinstance(value, str):
        return _SYNONYMS.get(value, value)
    if type(value) is int:  # The commonest case, ahead of the slow checks of abstract classes.
        return value
    if isinstance(value, list | tuple | np.ndarray):
        return [canonical(item) for item in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    if isinstance(value, Mapping):
        return {str(key): canonical(value[key]) for key in sorted(value, key=str)}
    return value


def digest(*address: object) -> str:
    """The SHA-256 of an address in its canonical spelling."""
    return hashlib.sha256(json.dumps(canonical(address)).encode()).hexdigest()


def stream(*address: object) -> np.random.Generator:
    """The generator that belongs to an address."""
    # The digest as one number, in words from the lowest. numpy would split it anew at each spawn.
    words = np.frombuffer(bytes.fromhex(digest(*address)), ">u4")[::-1].astype(np.uint32)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(words)))
