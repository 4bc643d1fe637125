"""The folder that a run wrote, opened for export, diff, explain and freezing."""
