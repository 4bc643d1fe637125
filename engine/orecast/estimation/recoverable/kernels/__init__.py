"""The compiled inner loop of indicator kriging."""
