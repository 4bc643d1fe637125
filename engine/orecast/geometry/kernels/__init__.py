"""The compiled loops of geometry."""
