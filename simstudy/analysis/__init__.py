"""The analyst's model: its formula, its fit to a table, and its pooled results."""
