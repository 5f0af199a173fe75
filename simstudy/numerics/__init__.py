"""Compiled kernels, and the regression fitters that imputers and analyses share."""
