"""The stages of a job as plain functions: prepare, estimate a chunk, merge. The workers add storage."""
