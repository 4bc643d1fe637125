"""The project file: its keys, their checks, and reading it with line numbers."""
