"""Estimating targets from samples: the search, the methods and their diagnostics."""
