"""How far a valid method may stray, in `check` and in any study that judges validity."""

LOWEST_COVERAGE = 0.925
"""Of a 95% interval."""
LARGEST_BIAS = 0.25
"""In SDs of the estimates."""
ERRORS = 2.0
"""A measure is beyond its margin only if by more than this many Monte Carlo errors."""
