"""The compiled inner loops of variography."""
