"""Erratic grades: the detectors of outliers, and the evidence for a top cut."""
