"""The machinery of chained equations."""
