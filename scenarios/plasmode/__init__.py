"""A simulation on the complete rows of a real table."""
