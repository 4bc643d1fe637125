"""Projects, revisions, jobs, models and leases."""
