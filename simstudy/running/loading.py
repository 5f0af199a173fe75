"""`simstudy.load`. It needs nothing that plans or runs a study, which is slow to import."""

from os import PathLike
from pathlib import Path

from simstudy.base.errors import UserError
from simstudy.base.references import load_reference
from simstudy.reporting.results import Results
from simstudy.running.config.declared import presented
from simstudy.storage.store import Store


def load(folder: str | PathLike[str], run: int | None = None) -> Results:
    """The results of the latest request in an output folder, or of the `run`-th. Writes nothing."""
    out = Path(folder).expanduser()
    run, request = Store(out).request(run)
    try:
        if request.study is None:
            raise UserError("The scenario was passed as an object.")
        scenario = presented(load_reference(request.study), request.presentation)
    except UserError as error:
        notice = f"{error} Its own measures, layouts and comparison are left out."
        return Results(out, run, None, [notice])
    return Results(out, run, scenario)
