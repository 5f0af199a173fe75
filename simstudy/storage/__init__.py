"""The store of finished replications and the manifest of requests."""
