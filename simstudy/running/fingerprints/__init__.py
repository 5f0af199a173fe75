"""Hashes of Python objects that cover their code, and all that this code reads."""
