"""Scores of the imputed values, as against measures of the inference. Lower is better."""
