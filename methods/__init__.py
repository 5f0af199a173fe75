"""Imputation methods: one module each, named as users name it, with its class as `METHOD`."""
