"""The arms of a run in order of merit, as a data frame, tables and a figure."""
