"""The name that the R package ImputeRobust has for `zip`."""

from .zip import Zip

METHOD = Zip
