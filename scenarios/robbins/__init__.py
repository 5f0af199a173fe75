"""Robbins (2021): coherent multivariate imputation against two kinds of chained equations."""
