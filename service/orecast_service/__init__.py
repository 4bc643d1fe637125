"""The database, the dispatcher, the HTTP API and the command line. In Python, only `client` is public."""
