"""A first project, from a look at the files."""
