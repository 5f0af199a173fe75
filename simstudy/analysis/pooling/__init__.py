"""Inference from several imputations."""
