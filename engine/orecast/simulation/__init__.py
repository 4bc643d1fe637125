"""Conditional simulation, a fixed batch of realisations at a time."""
