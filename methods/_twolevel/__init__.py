"""What the two-level methods share: the model of a column in clusters, and its sampler."""
