"""How often `check` fails a valid imputer, and one without a draw of the parameters."""

import simstudy

SEEDS = 100

if __name__ == "__main__":
    for method in ("norm", "norm_nob"):
        reports = (simstudy.check_imputer(method, seed=seed, n_jobs=1) for seed in range(SEEDS))
        print(f"{method} failed for {sum(not report for report in reports)} of {SEEDS} seeds")
