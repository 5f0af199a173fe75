"""Imputing a real table with the methods that the studies run."""
