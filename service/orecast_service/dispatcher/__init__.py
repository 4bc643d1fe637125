"""Turning queued jobs into tasks, and receipts into models."""
