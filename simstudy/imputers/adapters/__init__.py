"""Imputers written outside simstudy, in the shapes that the engine runs."""
