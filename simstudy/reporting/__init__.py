"""Files, tables, figures and terminal output, derived from the store alone."""
