"""A module for each command, with its `USAGE` and a `main(arguments)` that returns the status.

`--help` imports them all, so each loads its heavy libraries only inside `main`.
"""
