"""Performance measures, and their comparison with published values."""
