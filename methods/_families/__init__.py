"""What the parametric imputation models share."""
