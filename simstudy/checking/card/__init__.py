"""The scorecard: ordinary studies of some methods beside the baselines, judged on one page."""
