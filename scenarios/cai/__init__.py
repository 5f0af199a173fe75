"""Cai, van Buuren and Vink (2022): multivariate predictive mean matching."""
