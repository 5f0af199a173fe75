"""Regression models, shared by imputers and analyses."""
