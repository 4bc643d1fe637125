"""Measured, Indicated and Inferred: the criteria, their calibration, and the vote."""
