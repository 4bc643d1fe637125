"""Projects, revisions, jobs, models, tokens and leases, on SQLite or PostgreSQL."""
