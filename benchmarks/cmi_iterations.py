"""How many iterations CMI needs: python -m benchmarks.cmi_iterations [params.design=printed ...]

Chains of several lengths impute the same data sets as a much longer one. A length's *drift* in an
estimand is the mean difference of its estimates from the long chain's, in units of that estimand's
standard error. A drift of 0.1 costs a 95% interval about 0.1 points of coverage.
"""

import sys

import numpy as np

import simstudy
from simstudy.running.config.overrides import parse_overrides

LENGTHS = (10, 25, 50, 100, 200)
LONG = 800


def main(arguments: list[str]) -> None:
    arms = {f"cmi_{length}": {"method": "cmi", "maxit": length} for length in (*LENGTHS, LONG)}
    settings = {"n_reps": 100, "m": 20, "out": "outputs/cmi_iterations"} | parse_overrides(
        arguments
    )
    results = simstudy.run(
        "robbins_mar", arms=arms, methods=list(arms), reference=f"cmi_{LONG}", **settings
    )
    table = results.estimates.dropna(subset="se").pivot(index="rep", columns=["method", "estimand"])
    long, se = table["estimate"][f"cmi_{LONG}"], table["se"][f"cmi_{LONG}"].mean()
    print("iterations  largest drift (its Monte Carlo error)  estimand")
    for length in LENGTHS:
        differences = (table["estimate"][f"cmi_{length}"] - long) / se
        worst = differences.mean().abs().idxmax()
        drift = differences[worst]
        mcse = drift.std() / np.sqrt(len(drift))
        print(f"{length:10}  {abs(drift.mean()):.2f} ({mcse:.2f})  {worst}")


if __name__ == "__main__":
    main(sys.argv[1:])
