"""The compiled loops of blocks."""
