"""The compiled loops of classification."""
