"""Typed tables, their imputations and their design matrices."""
