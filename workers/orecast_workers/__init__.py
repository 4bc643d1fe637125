"""Chunk tasks, artifact storage and executors. Nothing here is public, and nothing here touches the database."""
