"""The methods on a scorecard, each under a name of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

from simstudy.base.errors import UserError
from simstudy.running.config.arms import arm_name

Specs = dict[str, dict[str, Any]]
"""`{method: …, setting: value}` by name, as in a study's `arms`."""


def entrants(methods: Any, options: Mapping[str, Any], baselines: Sequence[str]) -> Specs:
    """From one method, a list of them, or a mapping from names to methods or their settings.

    A method that has a baseline's name, and is not that baseline, is marked as the user's.
    """
    if isinstance(methods, Mapping):
        named = [(str(name), method) for name, method in methods.items()]
    else:
        listed = methods if isinstance(methods, list | tuple) else [methods]
        named = [(arm_name(method), method) for method in listed]
    specs: Specs = {}
    for name, method in named:
        spec = {**options, **(method if isinstance(method, Mapping) else {"method": method})}
        if name in baselines and spec != {"method": name}:
            name += " (yours)"
        if name in specs:
            raise UserError(f"Two methods are named '{name}'. Give one of them another name.")
        if "m" in spec or "sweep" in spec:
            raise UserError("A scorecard sets m itself, and takes no sweep.")
        specs[name] = spec
    if not specs:
        raise UserError("There is no method to judge.")
    return specs
