"""Testing an imputer: its contract, and its validity in a short simulation."""
