"""One replication of a study, and the description of a run."""
