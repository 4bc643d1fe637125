"""The database, the dispatcher and the command line. Only the command line is public."""
