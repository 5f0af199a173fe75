"""What a scenario and a method are, and how replications are run."""
