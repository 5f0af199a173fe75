"""Tables and figures that describe missing data, and judge their imputations."""

from simstudy.diagnosing.api import diagnostics

__all__ = ["diagnostics"]
