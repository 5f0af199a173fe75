"""The plots that any study has: `results.plot`. Importing one loads matplotlib."""
