"""The public surface as plain data, read through public calls alone."""

import contextlib
import inspect
import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

import simstudy
from simstudy.cli.main import main

COMMANDS = ["check", "impute", "list", "merge", "replay", "report"]
RESULTS = "summary leaderboard estimates comparison failures events timing precision".split()  # noqa: SIM905


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main(list(arguments))
    return text.getvalue()


def signature(function):
    """The positional arguments in order, and each argument's default where it is plain."""
    parameters = inspect.signature(function).parameters.values()
    plain = (str, int, float, type(None))
    return {
        "positional": [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD],
        "required": [p.name for p in parameters if p.default is p.empty],
        "names": [p.name for p in parameters],
        "defaults": {p.name: p.default for p in parameters if isinstance(p.default, plain)},
    }


def members(value):
    ours = [cls for cls in type(value).__mro__ if cls.__module__.startswith("simstudy")]
    found = {name: m for cls in ours for name, m in vars(cls).items() if name[0] != "_"}
    return {name: signature(m) if inspect.isfunction(m) else {} for name, m in found.items()}


def keys(config, prefix=""):
    for key, value in config.items():
        yield f"{prefix}{key}"
        if key in ("params", "grid", "arms", "dask") and not prefix:
            yield from keys(value, f"{key}.")


def surface():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(40, 2)), columns=["x", "y"])
    amputed = simstudy.ampute(data, seed=1)
    imputations = simstudy.impute(data.mask(data > 1), "norm", m=2, seed=1)
    fits = imputations.fit("y ~ x")
    listing, _, methods = printed("list").partition("\nMethods\n")
    scenarios = re.findall(r"^  (\w+)", listing, re.M)
    with TemporaryDirectory() as out:
        small = {"methods": ["norm", "pmm"], "n_reps": 2, "n_jobs": 1, "target_mcse": {"bias": 1}}
        results = simstudy.run("workshop_mcar", out=out, **small)
        columns = {name: list(getattr(results, name)) for name in RESULTS}
        columns |= {file.name: list(pd.read_csv(file)) for file in sorted(Path(out).glob("*.csv"))}
        columns["run.json"] = list(yaml.safe_load(Path(out, "run.json").read_text()))
        files = sorted(path.name for path in Path(out).iterdir() if path.name[0] != ".")
    callables = [getattr(simstudy, name) for name in simstudy.__all__]
    return {
        "signatures": {
            f.__name__: signature(f)
            for f in callables
            if inspect.isfunction(f) or f is simstudy.Scenario
        },
        "members": {
            "Imputations": members(imputations),
            "fit": members(fits),
            "ampute": members(amputed),
            "diagnostics": members(simstudy.diagnostics(imputations)),
        },
        "flags": {
            command: sorted(
                set(re.findall(r"(?<!\S)--?[a-z][\w-]*", printed(*command.split(), "--help")))
            )
            for command in ["", *COMMANDS]
        },
        "keys": {
            name: sorted(keys(yaml.safe_load(printed(f"scenario={name}", "--cfg"))))
            for name in scenarios
        },
        "methods": {
            name: re.findall(r"(?:^|, )(\w+)", "".join(re.findall(r"settings: ([^;]*);", line)))
            for name, line in re.findall(r"^  (\w+)(.*)", methods, re.M)
        },
        "files": files,
        "columns": columns | {"pool": list(fits.pool()), "Imputations": list(imputations.columns)},
    }
