"""The compiled inner loops. Their plain NumPy twin is tests/twin.py."""
