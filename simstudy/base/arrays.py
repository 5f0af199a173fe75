"""Names for the array types that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Positions = NDArray[np.uint64]
"""Indices for a kernel: unsigned, so that numba skips its check for negative ones."""
Bools = NDArray[np.bool_]


Estimates = tuple[Floats, Floats, Floats]
"""Estimates and variances (tables × estimands), and the complete-data degrees of freedom."""
