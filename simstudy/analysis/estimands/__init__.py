"""Statistics that scenarios can combine into an analysis."""
