"""`simstudy.scorecard`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from joblib import cpu_count
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from simstudy.base.console import describe_settings
from simstudy.base.settings import checked
from simstudy.checking.card.card import Card
from simstudy.checking.card.cases import cases
from simstudy.checking.card.entrants import entrants
from simstudy.checking.card.running import Runner
from simstudy.checking.card.selection import select
from simstudy.checking.card.writing import check_folder, summary, write_card
from simstudy.running.config.plan import output_folder
from simstudy.study.request import joined_versions


@dataclass(frozen=True, repr=False)
class Scorecard:
    """Print it for the `verdict`. `table` has the rows of scorecard.csv in the folder `out`."""

    out: Path
    table: pd.DataFrame
    verdict: str

    def __repr__(self) -> str:
        return self.verdict


def scorecard(
    methods: Any,
    out: str | PathLike[str] | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    size: str = "quick",
    seed: int = 1,
    n_jobs: int | None = None,
    n_reps: int | None = None,
    minutes: float | None = None,
    timeout: float | None = None,
) -> Scorecard:
    """Judge imputers beside the baselines, and write scorecard.html and scorecard.csv.

    A second call continues from what is stored, and computes again only an edited method.

    Args:
        methods: Anything that can be an arm of a study, or a list of such. A mapping gives each a
            name, and may give it settings: `{"mine": {"method": f, "donors": 3}}`.
        out: The folder. The default is outputs/scorecard.
        options: Settings for all of `methods`.
        size: "quick", which takes a few minutes, or "full".
        seed: The seed of all studies.
        n_jobs: The number of worker processes. The default is one for each core.
        n_reps: The most replications for any design.
        minutes: The time that one method may take in all. A slower one gets fewer replications.
        timeout: The seconds after which one replication of a method is ended.
    """
    selection, folder = select(size), output_folder(out, "scorecard")
    limits = {"minutes": minutes, "timeout": timeout}
    limits = {k: checked(v, PositiveFloat, k) for k, v in limits.items() if v is not None}
    selection = replace(selection, **limits)  # type: ignore[arg-type]
    if n_reps is not None:
        selection = selection.at_most(checked(n_reps, Annotated[int, Field(ge=2)], "n_reps"))
    shared = {
        "seed": checked(seed, NonNegativeInt, "seed"),
        "n_jobs": cpu_count() if n_jobs in (None, -1) else checked(n_jobs, PositiveInt, "n_jobs"),
    }
    specs = entrants(methods, options or {}, selection.baselines)
    check_folder(folder)
    runner = Runner(selection, specs, folder, shared, f"simstudy scorecard --size {size}")
    try:
        runs = runner.run()
    except KeyboardInterrupt as stop:
        stop.add_note(f"Finished work is kept in {folder}. To continue, ask for the same card.")
        raise
    requests = [run.results.request for run in runs]
    card = Card(
        selection,
        list(specs),
        cases(runs, list(dict.fromkeys([*specs, *selection.baselines])), selection.baselines),
        runner.conduct,
        {a.name: describe_settings(a.parts["settings"]) for r in requests for a in r.arms},
        shared["seed"],
        joined_versions(*(request.versions for request in requests)),
    )
    write_card(card, folder)
    return Scorecard(folder, card.table, summary(card, folder))
