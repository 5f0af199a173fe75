"""Writing and showing a run's results."""

from simstudy.reporting.outputs import write_outputs
from simstudy.reporting.results import Results
from simstudy.reporting.terminal import show_notices, show_results
from simstudy.storage.locks import outputs_lock


def report(results: Results) -> None:
    with outputs_lock(results.out):
        sheets = write_outputs(results)
    show_results(results, sheets)
    show_notices(results)
