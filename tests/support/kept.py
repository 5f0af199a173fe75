"""The long runs in results/, as the objects that made them."""

import json
from dataclasses import fields

import pandas as pd
from helpers import ROOT

from simstudy.study.request import ArmEntry, CellEntry, Request


def kept(scenario):
    """A kept run's request, summary and timing."""
    folder = ROOT / "results" / scenario
    run = json.loads((folder / "run.json").read_bytes())
    run["cells"] = [CellEntry(**cell) for cell in run["cells"]]
    run["arms"] = [ArmEntry(**arm) for arm in run["arms"]]
    request = Request(**{f.name: run[f.name] for f in fields(Request) if f.name in run})
    summary = pd.read_csv(next(folder.glob("summary.csv*")))
    return request, summary, pd.read_csv(folder / "timing.csv")
