"""Data that are missing not at random, imputed with and without the true offsets."""
