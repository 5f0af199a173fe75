"""One replication's data, made again for a figure."""

from dataclasses import dataclass

from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.imputers.building import build_imputer
from simstudy.imputers.run import run_imputer
from simstudy.reporting.results import Results
from simstudy.running.config.sampling import build_sampling
from simstudy.running.scenario import Scenario
from simstudy.study.sampling import Sampling


@dataclass(frozen=True)
class Example:
    """The first replication of a cell."""

    results: Results
    sampling: Sampling
    complete: Table
    incomplete: Table

    def imputed_by(self, name: str) -> Completed | None:
        """An arm's first imputation; None unless it is a built-in imputer that succeeds here."""
        for arm in self.results.request.arms:
            if arm.name == name:
                try:
                    imputer = build_imputer(arm.parts["settings"], "", "")
                    rng = self.sampling.stream(1, "impute", name)
                    return run_imputer(imputer, self.incomplete, 1, rng, Record())
                except Exception:
                    return None
        return None


def examples(results: Results) -> list[Example]:
    """An example from each cell whose first data set can be made."""
    request, found = results.request, []
    assert isinstance(results.scenario, Scenario)
    for cell in request.cells:
        seed, params = request.parts["seed"], request.parts["params"]
        sampling = build_sampling(request.scenario, results.scenario, seed, params, cell.levels)
        try:
            complete = sampling.complete_data(1)
            incomplete = sampling.incomplete_data(1, complete)
        except Exception:
            continue  # It is among the run's failures.
        found.append(Example(results, sampling, complete, incomplete))
    return found
