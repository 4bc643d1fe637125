"""The compiled loops of simulation."""
