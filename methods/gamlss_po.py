"""The name that the R package ImputeRobust has for `poisson`."""

from .poisson import Poisson

METHOD = Poisson
