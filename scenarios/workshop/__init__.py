"""Shepherd and Chen (2025): a workshop on multiple imputation."""
