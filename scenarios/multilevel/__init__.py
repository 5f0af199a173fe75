"""Imputation in clusters: what single-level methods lose, and what two-level ones keep."""
