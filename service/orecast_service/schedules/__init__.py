"""Schedules: when they are due, the runs that they make, and the notices of those."""
