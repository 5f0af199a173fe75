"""Compiled numerical building blocks. They know nothing of statistics or tables."""
